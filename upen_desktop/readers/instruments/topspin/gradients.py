"""How a diffusion sequence encodes: by `diff.xml`, else its pulse program, else its name."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.diffusion import Encoding, b_axis
from upen_desktop.readers.files.text import to_number
from upen_desktop.readers.instruments.topspin.experiment import Experiment
from upen_desktop.readers.options import GRADIENT_UNITS, GYROMAGNETIC_RATIOS

_HALF = re.compile(
    r"delta *(\* *0?\.5|/ *2|= *2 *\*? *p|= *p\d+ *\* *2)|(0?\.5 *\*?|half( of)?( the)?) *(lit|sm)"
)
_ONESHOT = re.compile(r"one[ _-]?shot", re.I)
_BIPOLAR = re.compile(r"bp|bipolar", re.I)
# Bruker's own bipolar sequences, in all of which P30 is one lobe.
_STANDARD_BIPOLAR = re.compile(r"ledbpgp(pr)?2s|stebpgp1s(19)?|dstebpgp3s")
_DOUBLE = re.compile(r"(?<![a-z])(?:diff)?dste|double stimulated", re.I)


def gradient_axis(experiment: Experiment, gradients: Array, **stated: Any) -> Axis:
    """`gradients` are in G/cm. What a saved fit has `stated` of the encoding comes first."""
    encoding = replace(_encoding(experiment, gradients), **stated)
    return b_axis(experiment.reading, gradients * GRADIENT_UNITS["G/cm"], encoding)


def _encoding(experiment: Experiment, gradients: Array) -> Encoding:
    words = f"{experiment.sequence} {experiment.program.description}"
    lobe, lobes, doubt = _small_delta(experiment, words)
    stated_big = experiment.program.parameter_for("big *delta")
    refocusing = experiment.constant("p2") or 2 * experiment.constant("p1")
    encoding = Encoding(
        lobe * lobes,
        experiment.constant(stated_big[0] if stated_big else "d20"),
        experiment.acquisition.text("NUC1") or "1H",
        gap=experiment.constant("d16") + refocusing if lobes == 2 else 0.0,
        is_double=bool(_DOUBLE.search(words)),
        doubt=doubt,
    )
    if xml := diffusion_xml(experiment):
        return _by_xml(xml, encoding, gradients)
    # Oneshot works out δ² times the corrected Δ, and keeps it in a constant.
    cubed, expected = experiment.constant("cnst18"), (2 * lobe) ** 2 * (encoding.big_delta or 0)
    if (_ONESHOT.search(words) or (doubt and lobes == 1)) and 0.75 * expected < cubed <= expected:
        if lobes == 2:
            return replace(encoding, cubed_time=cubed, doubt="")
        return replace(encoding, small_delta=2 * lobe, doubt="twice P30, as CNST18 suggests")
    return encoding


def _small_delta(experiment: Experiment, words: str) -> tuple[float, int, str]:
    """The length of one lobe, their number, and the reason if that is a guess."""
    stated = experiment.program.small_delta
    if stated and _HALF.search(stated[1]):
        return experiment.constant(stated[0]), 2, ""
    if opposed := experiment.program.opposed_gradient:  # whatever a copied comment says
        doubt = f"twice {opposed.upper()}, since the pulse program applies it with both signs"
        return experiment.constant(opposed), 2, doubt
    if stated:
        return experiment.constant(stated[0]), 1, ""
    if _STANDARD_BIPOLAR.fullmatch(experiment.sequence):
        lobes, doubt = 2, ""
    elif _BIPOLAR.search(words) or _ONESHOT.search(words):
        lobes, doubt = 2, f"twice P30, since {experiment.sequence} suggests bipolar pairs"
    else:
        lobes, doubt = 1, f"P30, since nothing says that {experiment.sequence} has bipolar pairs"
    return experiment.constant("p30"), lobes, doubt


def diffusion_xml(experiment: Experiment) -> str:
    """Nothing, if it is left over from another sequence."""
    path = experiment.file("diff.xml")
    xml = experiment.reading.text(path) if path else ""
    written_for = _element(xml, "pulprog").lower().partition(".")[0]
    is_own = not written_for or "diff" in experiment.sequence or written_for == experiment.sequence
    return xml if is_own else ""


def _by_xml(xml: str, encoding: Encoding, gradients: Array) -> Encoding:
    small, big = ((to_number(_element(xml, tag)) or 0) * 1e-3 for tag in ("delta", "DELTA"))
    if small and big:
        encoding = replace(encoding, small_delta=small, big_delta=big, doubt="")
    listed, b = listed_in(xml, "g"), listed_in(xml, "B")
    gamma = GYROMAGNETIC_RATIOS.get(encoding.nucleus)
    if listed is None or b is None or listed.size != b.size or not gamma:
        return encoding
    count = gradients.size
    if listed.size < count or not np.allclose(listed[:count], gradients, 1e-2, 0.01):
        return encoding
    squares = (gamma * gradients * GRADIENT_UNITS["G/cm"]) ** 2
    return replace(encoding, cubed_time=b[:count] / np.where(squares > 0, squares, np.inf))


def _element(xml: str, tag: str) -> str:
    found = re.search(rf"<{tag}>([^<]*)<", xml)
    return found[1].strip() if found else ""


def listed_in(xml: str, key: str) -> Array | None:
    """The gradients (g, in G/cm) or the b values (B) that `diff.xml` has for each row."""
    values = [to_number(word) for word in re.findall(rf'<X\b[^>]*\s{key}="([^"]*)"', xml)]
    return np.array(values) if values and None not in values else None
