"""`ser` with its lists, or the amplitudes that TopSpin saved under `pdata`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.fids import reduce_fids
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.assembly import Axis, assemble
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence.weighing import STATED
from upen_desktop.readers.evidence.words import ANY_RECOVERY, Clue, kinds_in_words
from upen_desktop.readers.files.probe import Probe
from upen_desktop.readers.files.text import natural_order
from upen_desktop.readers.instruments.topspin import results
from upen_desktop.readers.instruments.topspin.axes import axis_of, curves_in
from upen_desktop.readers.instruments.topspin.experiment import Experiment, read_parameters
from upen_desktop.readers.instruments.topspin.gradients import gradient_axis
from upen_desktop.readers.instruments.topspin.lists import Lists, Steps
from upen_desktop.readers.instruments.topspin.ser import read_fids

_FITS, _INTEGRALS = "ct1t2.txt", "t1ints.txt"
_OWN_SUFFIXES = ("", ".xml", ".par", ".temp", ".info", ".precomp")
_SPECTRUM_NAME = re.compile(r"cosy|[nr]oesy|tocsy|mlev|dipsi|hmbc|h[ms]qc|jres|hetcor|mqmas")
_QUADRATURE = (2, 3, 4, 5, 6)  # values of FnMODE that only a second frequency axis has
_LOOPS = Clue(("t2",), "A list of loop counts", STATED)


def claims(probe: Probe) -> Path | None:
    if _is_saved(probe):
        return _folder_of(probe) or probe.path
    is_list = probe.folder.absolute().parent.name.lower() == "lists"
    if probe.suffix in _OWN_SUFFIXES or probe.name == "audita.txt" or is_list:
        return _folder_of(probe)
    return None


def _is_saved(probe: Probe) -> bool:
    return probe.name in (_FITS, _INTEGRALS) or probe.start.startswith("SIMFIT RESULTS")


def _folder_of(probe: Probe) -> Path | None:
    """The experiment's folder, from inside it or from under its pdata or lists."""
    folder = probe.folder
    for _ in range(3):
        if probe.beside("acqus", folder) or probe.beside("ser", folder):
            return folder
        if not {"pdata", "lists"} & {part.lower() for part in folder.absolute().parts[-2:]}:
            return None
        folder = folder.parent if folder.name else folder.absolute().parent
    return None


def read(reading: Reading) -> list[Measurement]:
    probe = reading.probe
    folder = _folder_of(probe)
    saved = probe.path if _is_saved(probe) else None
    if folder is None:
        return _from_amplitudes(Experiment.of(reading, None), probe.path.stem, probe.path)
    if saved is None and not probe.beside("ser", folder):
        found = (path for name in (_INTEGRALS, _FITS) for path in folder.glob(f"pdata/*/{name}"))
        saved = min(found, key=lambda path: natural_order(path.parent.name), default=None)
        if saved is None and probe.beside("fid", folder):
            raise reading.single_fid("a pseudo-2D experiment (ser)")
    reading = replace(reading, names=(*probe.at(folder).own_names(), *reading.names))
    name, experiment = probe.folder_title(folder), Experiment.of(reading, folder)
    return _from_amplitudes(experiment, name, saved) if saved else _from_ser(experiment, name)


def _from_ser(experiment: Experiment, name: str) -> list[Measurement]:
    reading, lists = experiment.reading, Lists(experiment)
    second, _ = read_parameters(reading, reading.companion("acqu2s", experiment.folder))
    _refuse_spectra(experiment, second.optional("FnMODE"))
    planned = second.count("TD")
    fids = read_fids(experiment, reading.companion("ser", experiment.folder))
    amplitudes = reduce_fids(fids)
    reading.check_count("rows", planned, amplitudes.size)
    steps = lists.chosen(planned, amplitudes)
    curves = curves_in(lists, steps, amplitudes, planned)
    clues, parameters = _clues(experiment, steps), experiment.acquisition.values

    def read_curve(part: Reading, number: int, rows: Array, axis: Axis) -> Measurement:
        title = f"{name} ({number} of {len(curves)})" if curves[1:] else name
        own, signal = replace(fids, rows=fids.rows[rows]), amplitudes[rows]
        return assemble(part, title, None, [axis], signal, clues, fids=own, parameters=parameters)

    parts = ((f"curve {n}" if curves[1:] else "", n, *curve) for n, curve in enumerate(curves, 1))
    return reading.each(parts, read_curve)


def _refuse_spectra(experiment: Experiment, quadrature: float | None) -> None:
    """Their folders, too, can hold a list that is left over."""
    reading, third = experiment.reading, experiment.file("acqu3s")
    if third and (read_parameters(reading, third)[0].optional("TD") or 0) > 1:
        raise reading.refusal(
            "it has three dimensions. Integrate its planes in TopSpin, and open the amplitudes as "
            "a table."
        )
    if reading.options.kind or any(clue.stated for clue in experiment.clues):
        return
    if quadrature in _QUADRATURE or _SPECTRUM_NAME.search(experiment.sequence):
        raise reading.question(
            f"it looks like a 2D spectrum ({experiment.sequence}), not a relaxation or diffusion "
            "experiment. If it is one, choose its kind",
            "kind",
        )


def _clues(experiment: Experiment, steps: Steps | None) -> list[Clue]:
    """Loops are those of an echo train, unless the sequence's name says that they step T1."""
    counts_t1 = any(clue.kinds[0] == ANY_RECOVERY for clue in experiment.clues)
    loops = [_LOOPS] if steps and steps.family == "vc" and not counts_t1 else []
    return [*loops, *experiment.clues]


def _from_amplitudes(experiment: Experiment, name: str, path: Path) -> list[Measurement]:
    reading, text = experiment.reading, experiment.reading.text(path)
    is_integrals = path.name.lower() == _INTEGRALS
    curves = results.integrals(reading, text) if is_integrals else results.fits(reading, text)
    lists = Lists(experiment)
    steps = lists.holding(curves[0].steps)
    parameters = experiment.acquisition.values

    def read_curve(part: Reading, curve: results.Amplitudes, axis: Axis) -> Measurement:
        title = f"{name} {curve.label}" if curves[1:] else name
        clues = [*_clues(experiment, steps), Clue(kinds_in_words(curve.model), "TopSpin's own fit")]
        return assemble(part, title, None, [axis], curve.values, clues, parameters=parameters)

    return reading.each([(c.label, c, _saved_axis(lists, steps, c)) for c in curves], read_curve)


def _saved_axis(lists: Lists, steps: Steps | None, curve: results.Amplitudes) -> Axis:
    """TopSpin saves the numbers of the list as they are, whatever they count."""
    values = curve.steps
    if curve.of_gradient or (steps.family == "diff" if steps else lists.expects_gradients):
        return gradient_axis(lists.experiment, values, **curve.encoding)
    if steps and steps.family == "vp":
        values = np.sort(steps.values)[values.argsort().argsort()]
    return axis_of(lists, steps or Steps("its delays", "vd", values), values)
