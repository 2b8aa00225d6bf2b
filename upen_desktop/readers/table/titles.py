"""What the title of a column says: its role and its unit, in the usual spellings."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from upen_desktop.readers.options import GRADIENT_UNITS


class StatedUnit(NamedTuple):
    """A key of AXIS_UNITS or GRADIENT_UNITS, and the factor that takes a column to that unit."""

    name: str
    factor: float = 1.0


def _words(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{alternatives})(?![^\W\d_])")


_SECOND = r"(?:s|secs?|sek|seg|second[eio]?s?|sekunden?|segundos?)"
_TIME_UNITS = [
    (rf"m ?{_SECOND}|milli ?{_SECOND}|毫秒|мс", StatedUnit("ms")),
    (rf"(?:u ?|mu ?|mi[ck]ro ?|[?\ufffd]){_SECOND}|微秒|мкс", StatedUnit("us")),
    (rf"n{_SECOND}|nano ?{_SECOND}", StatedUnit("us", 1e-3)),
    (r"mins?|minutes?", StatedUnit("s", 60)),
    (rf"{_SECOND}|秒", StatedUnit("s")),
]
_PER = r"(?: ?(?:/|per) ?{0}(?:2|\^2)|[ *·.]?{0}\^?-2| {0}2)"
_B_UNITS = [
    ("ms" + _PER.format("um"), StatedUnit("ms/um2")),
    (_SECOND + _PER.format("um"), StatedUnit("ms/um2", 1e3)),
    (_SECOND + _PER.format("mm"), StatedUnit("s/mm2")),
    (_SECOND + _PER.format("cm"), StatedUnit("s/m2", 1e4)),
    (_SECOND + _PER.format("m"), StatedUnit("s/m2")),
]
_GRADIENT_UNITS = [
    (rf"{field}(?: ?(?:/|per) ?{length}|[ *·.]?{length}\^?-1| {length})", unit)
    for field, length, unit in (
        ("mt", "m", StatedUnit("mT/m")),
        ("mt", "cm", StatedUnit("mT/m", 100)),
        ("mt", "mm", StatedUnit("T/m")),
        ("t", "m", StatedUnit("T/m")),
        ("t", "cm", StatedUnit("T/m", 100)),
        ("g(?:auss)?", "cm", StatedUnit("G/cm")),
        ("g(?:auss)?", "mm", StatedUnit("G/cm", 10)),
        ("g(?:auss)?", "m", StatedUnit("G/cm", 0.01)),
    )
]
_UNITS = [(_words(words), unit) for words, unit in (*_B_UNITS, *_GRADIENT_UNITS, *_TIME_UNITS)]
_POWER = re.compile(r"(?:[x×*] ?)?(?:10\^|1e|e)\(?([-+]?\d{1,2})\)? ?[x×*]? ?$")
_TIME_WORDS = (
    r"times?|tau|τ|delays?|zeit|\w+zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|"
    r"vd|vdlist|echotime"
)
_AXIS = _words(_TIME_WORDS + r"|b ?-?(?:values?|factor|val)")
_SHORT_AXIS = re.compile(r"(?:t|te|ti|tr|tw|td|x|b)(?: ?[12])?\s*(?:$|[(\[/,]| in )")
_ROLES = [
    ("skip", _words(
        r"err(?:ors?)?|sigma|σ|std|stdev|stddev|sd|sem|dev(?:iation)?|unc\w*|noise|weights?|"
        r"fit(?:s|ted|ting)?|model(?:led|ed)?|calc\w*|resid\w*|difference|predicted|simulated|"
        r"^used|excluded|flags?|mask|valid|"
        r"smoothed|^phase|^angle|^temp(?:erature)?|snr|fehler|yerr|dy|±|\+/-"
    )),
    ("imaginary", _words(r"im|imag|img|imagin\w+|quadrature|虚部")),
    ("real", _words(r"re|real|realteil|reel+e?|reale|in-?phase|实部")),
    ("modulus", _words(r"abs|absolute|mod|modul[uoe]s?|mag|magn|magnitude|betrag")),
    ("gradient", _words(r"grad|gradients?|gradiente|gpz")),
]  # fmt: skip
_INDEX = re.compile(
    r"#|n[or°º]?\.?|i|id|idx|index|rows?|points?|pts?|num(?:ber)?|unnamed: ?0|"
    r"(?:echo|point|row|loop|scan)e?s? ?(?:#|n[or]?\.?|num(?:ber)?|index|count)?"
)
_DISTRIBUTION = _words(
    r"per (?:bin|decade)|distribution|cumulative|incremental|probability|spectrum|pdf"
)
_QUANTITY = re.compile(r"(?:t ?[12]|d|relaxation times?|diffusion coefficient)(?![^\W_])")


def plain(title: str) -> str:
    """In lower case, with one spelling of µ, powers and word breaks."""
    title = re.sub(r"[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], title[:300])
    title = unicodedata.normalize("NFKC", title).replace("Âμ", "μ").replace("Î1⁄4", "μ")
    title = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z])(?=[MU]S\b)", " ", title).casefold()
    title = title.replace("μ", "u").replace("−", "-").replace("\\mu ", "u").replace("**", "^")
    return " ".join(re.sub(r"[_\"$\\{}]", " ", title).split()).lstrip("!%;/ ")


def unit_in(title: str) -> StatedUnit | None:
    """The unit of the column, which is not that of a quoted value as in "signal at 5 ms"."""
    text = re.sub(rf"^({_TIME_WORDS})(?=[mun]?s(?:ec)?$)(?!s$)", r"\1 ", plain(title))
    text = re.sub(r"['’]s\b", "", text)
    for pattern, unit in _UNITS:
        for match in pattern.finditer(text):
            before, after = text[: match.start()], text[match.end() :]
            if match[0] == "s" and not before and after:  # the signal, as in S/S0
                continue
            if power := _POWER.search(before):
                factor = unit.factor * 10.0 ** int(power[1])
                return StatedUnit(unit.name, factor)
            if re.search(r"(?<![^\W\d])\d+ ?$|^1 ?/ ?$|[(\[ ]1 ?/ ?$", before) or re.match(
                r"\^?-?\d|/\w", after
            ):
                continue
            return unit
    return None


def names_an_axis(title: str) -> bool:
    text = plain(title).lstrip("# ")
    return bool(_AXIS.search(text) or _SHORT_AXIS.match(text))


def names_b(title: str) -> bool:
    return bool(re.match(r"b(?![^\W_])|bval", plain(title)))


def role_in(title: str) -> str | None:
    """index, axis, gradient, real, imaginary, modulus or skip; None if the title does not tell."""
    text, unit = plain(title), unit_in(title)
    if _INDEX.fullmatch(text):
        return "index"
    if text == "s":  # more often the signal than seconds
        return None
    if unit and unit.name in GRADIENT_UNITS:
        return "gradient"
    found = next((role for role, pattern in _ROLES if pattern.search(text)), None)
    if found != "skip" and (unit or (found is None and names_an_axis(title))):
        return "axis"
    if found is None and re.match(r"g\s*($|[(\[/])", text):
        return "gradient"
    return "modulus" if found is None and re.match(r"\|.+\|", text) else found


def roles_in(titles: Sequence[str]) -> list[str | None]:
    """Also from the title to the left: dS after S is its error, Q after I its quadrature."""
    roles = [role_in(title) for title in titles]
    names = [re.sub(r" [(\[].*", "", plain(title)) for title in titles]
    for column, (left, name) in enumerate(pairwise(names), 1):
        if left and name in (f"d{left}", f"δ{left}", f"u({left})", f"delta {left}"):
            roles[column] = "skip"
        elif (left, name) == ("i", "q"):
            roles[column - 1 : column + 1] = "real", "imaginary"
    return roles


def kind_in(title: str) -> str | None:
    """The experiment that the title of an axis names."""
    text = plain(title)
    for words, kind in (("inversion", "t1-ir"), ("saturation", "t1-sr"), ("echo|cpmg", "t2")):
        if _words(words).search(text):
            return kind
    return None


def names_a_quantity(title: str) -> bool:
    """Whether a title is T1, T2 or D, as on the axis of a finished distribution."""
    return bool(_QUANTITY.match(plain(title)))


def names_a_distribution(title: str) -> bool:
    return bool(_DISTRIBUTION.search(plain(title)))


def corner_titles(corner: str) -> tuple[str, str]:
    """The titles of both axes of a 2D table: "delay (s) \\ echo (ms)", or one title for both."""
    parts = re.split(
        r"\\|\||(?<=[)\]])\s*(?:[/,;x×]|vs\.?)?\s*(?=\w)|\s/\s(?=\w{4})", corner, maxsplit=1
    )
    return (parts[0], parts[1]) if all(map(unit_in, parts)) and parts[1:] else (corner, corner)
