"""What the title of a column says: its role and its unit, in the usual spellings."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from upen_desktop.nmr.units import AXIS_UNITS
from upen_desktop.readers.evidence.units import Scale
from upen_desktop.readers.evidence.words import ANY_RECOVERY
from upen_desktop.readers.options import GRADIENT_UNITS


def _words(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{alternatives})(?![^\W\d_])")


def _starting(pattern: str) -> Callable[[str], bool]:
    """The test whether a title, made plain, starts in this way."""
    return lambda title: bool(re.match(pattern, plain(title)))


_SECOND = r"(?:s|secs?|sek|seg|second[eio]?s?|sekunden?|segundos?)"
_TIME_UNITS = [
    (rf"m ?{_SECOND}|milli ?{_SECOND}|毫秒|мс", Scale("ms")),
    (rf"(?:u ?|mu ?|mi[ck]ro ?|[?\ufffd]){_SECOND}|微秒|мкс", Scale("us")),
    (rf"n{_SECOND}|nano ?{_SECOND}", Scale("us", 1e-3)),
    (r"mins?|minutes?", Scale("s", 60)),
    (rf"{_SECOND}|秒", Scale("s")),
]
_PER = r"(?: ?(?:/|per) ?{0}(?:2|\^2)|[ *·.]?{0}\^?-2| {0}2)"
_B_UNITS = [
    ("ms" + _PER.format("um"), Scale("ms/um2")),
    (_SECOND + _PER.format("um"), Scale("ms/um2", 1e3)),
    (_SECOND + _PER.format("mm"), Scale("s/mm2")),
    (_SECOND + _PER.format("cm"), Scale("s/m2", 1e4)),
    (_SECOND + _PER.format("m"), Scale("s/m2")),
]
_GRADIENT_UNITS = [
    (rf"{field}(?: ?(?:/|per) ?{length}|[ *·.]?{length}\^?-1| {length})", unit)
    for field, length, unit in (
        ("mt", "m", Scale("mT/m")),
        ("mt", "cm", Scale("mT/m", 100)),
        ("mt", "mm", Scale("T/m")),
        ("t", "m", Scale("T/m")),
        ("t", "cm", Scale("T/m", 100)),
        ("g(?:auss)?", "cm", Scale("G/cm")),
        ("g(?:auss)?", "mm", Scale("G/cm", 10)),
        ("g(?:auss)?", "m", Scale("G/cm", 0.01)),
    )
]
_UNITS = [(_words(words), unit) for words, unit in (*_B_UNITS, *_GRADIENT_UNITS, *_TIME_UNITS)]
_POWER = re.compile(r"(?:[x×*] ?)?(?:10\^|1e|e)\(?([-+]?\d{1,2})\)? ?[x×*]? ?$")
_TIME_WORDS = (
    r"times?|tau|τ|delays?|zeit|\w+zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|"
    r"vd|vdlist|echotime|wait"
)
_AXIS = _words(_TIME_WORDS + r"|b ?-?(?:values?|factor|val)")
_SHORT_AXIS = re.compile(r"(?:t|te|ti|tr|tw|td|x|b|t ?inv|t ?sat)(?: ?[12])?\s*(?:$|[(\[/,]| in )")
_SPREAD = (
    r"err(?:ors?|eur|ore)?|sigma|σ|std|std?dev|stderr|sd|sem|dev(?:iation)?|unc|uncert\w*|noise|"
    r"fehler|unsicherheit|incert\w*|yerr|dy|±|\+/-"
)
_DERIVED = (
    r"fit(?:s|ted|ting)?|model(?:led|ed)?|calc(?:d|ulated)?|resid\w*|difference|predicted|"
    r"simulated|theor(?:y|etical)|trend|regression|^used|excluded|flags?|mask|valid|weights?|"
    r"smoothed|^phase|^angle|^temp(?:erature)?|snr"
)
_OF_SOMETHING_ELSE = _words(rf"{_DERIVED}|{_TIME_WORDS}|rel|relative|percent|sq\w*|^[txb]|[txb]$")
_ROLES = [
    ("skip", _words(f"{_SPREAD}|{_DERIVED}")),
    ("imaginary", _words(r"im|imag|img|imagin\w+|quadrature|虚部")),
    ("real", _words(r"re|real|realteil|reel+e?|reale|in-?phase|实部")),
    ("modulus", _words(r"abs|absolute|mod|modul[uoe]s?|mag|magn|magnitude|betrag")),
    ("gradient", _words(r"grad|gradients?|gradiente|gpz")),
]  # fmt: skip
_PART = re.compile(r"[(\[_]?(?<![^\W_])(?:re|real|im|img|imag|imaginary)(?![^\W_])[)\]_]?", re.I)
_INDEX = re.compile(
    r"#|n[or°º]?\.?|i|id|idx|index|rows?|points?|pts?|num(?:ber)?|unnamed: ?0|"
    r"(?:echo|point|row|loop|scan)e?s? ?(?:#|n[or]?\.?|num(?:ber)?|index|count)?|"
    r"\w+ (?:#|no\.?|number|index|idx|count(?:er)?)"
)
_KINDS = [
    (re.compile(r"^b(?![^\W_])|^bval"), "diffusion"),
    (_words(r"inversion|ti|t ?inv|tau ?inv|ir"), "t1-ir"),
    (_words(r"saturation|repetition|tr|t ?sat|sr"), "t1-sr"),
    (_words(r"recovery|tw|wait\w*|polari[sz]\w+"), ANY_RECOVERY),
    (_words(r"echo|echotime|echozeit|cpmg|te"), "t2"),
]
SPECTRUM, _RESULTS = "a spectrum", "a table of results"
_SPECTRAL_UNIT = re.compile(r"(?:^|[(\[/] ?|in )(?:ppm|[km]?hz|nm|cm\^?-1)(?![^\W_])")
_SPECTRAL_AXIS = _words(r"(?:chem\w* )?shift|freq\w*|wave ?(?:length|number)s?|m/z")
_CONDITION = _words(
    r"temp(?:eratur\w*)?|conc\w*|depth|ph|(?:magnetic )?field|b0(?= ?[(\[])|pressure|distance|"
    r"position|days?|weeks?|months?|years?|angle|2 ?(?:theta|θ)|humidity|viscosity|(?:pore )?radius"
)
_UNIT_OF_A_CONDITION = re.compile(r"[(\[](?:[mu]?t|[umc]m|[°º]c?|deg\w*|[km]?pa|m?bar)[)\]]$")
_UNIT_OF_A_SERIES = re.compile(r"[(\[/] ?(?:h|hrs?|hours?|d|days?|weeks?)[)\]]?$")
_LOGARITHM = re.compile(r"(-?) ?(ln|lg|log ?10|log)(?: ?[(\[]| [a-z])|.*[(\[]db[)\]]")

names_a_time = _starting(rf"[# ]*(?:t|{_TIME_WORDS})(?![^\W_])")
names_a_squared_gradient = _starting(r"(?:g|grad\w*) ?\^2|g2 ?[(\[/]")
names_a_result = _starting(r"(?:[tr] ?[12]\w{0,4}|d) ?[(\[/].*(?:s|hz)\b")
"""Such as T2 (ms), R1 (1/s) or D (m²/s): what is computed from a curve."""
names_a_quantity = _starting(
    r"(?:t ?[12]|d|relaxation(?: times?)?|diffusion coefficient)(?![^\W_])"
)
"""Whether a title is T1, T2 or D, as on the axis of a finished distribution."""
names_a_distribution = _starting(
    r".*(?<![^\W\d_])(?:per (?:bin|decade)|distribution|cumulative|incremental|probability|"
    r"spectrum|pdf)(?![^\W\d_])"
)


@lru_cache(maxsize=4096)
def plain(title: str) -> str:
    """In lower case, with one spelling of µ, powers and word breaks."""
    title = re.sub(r"[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], title[:300])
    title = unicodedata.normalize("NFKC", title).replace("Âμ", "μ").replace("Î1⁄4", "μ")
    title = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z])(?=[MU]S\b)", " ", title).casefold()
    title = title.replace("μ", "u").replace("−", "-").replace("\\mu ", "u").replace("**", "^")
    return " ".join(re.sub(r"[_\"$\\{}]", " ", title).split()).lstrip("!%;/ ")


def bare(title: str) -> str:
    """Plain, and without its unit."""
    return re.sub(r" [(\[].*", "", plain(title))


@lru_cache(maxsize=4096)
def unit_in(title: str) -> Scale | None:
    """The unit of the column, which is not that of a quoted value as in "signal at 5 ms"."""
    text = re.sub(rf"^({_TIME_WORDS})(?=[mun]?s(?:ec)?$)(?!s$)", r"\1 ", plain(title))
    text = re.sub(r"['’]s\b", "", text)
    for pattern, scale in _UNITS:
        for match in pattern.finditer(text):
            before, after = text[: match.start()], text[match.end() :]
            if match[0] == "s" and not before and after:  # the signal, as in S/S0
                continue
            if power := _POWER.search(before):
                return Scale(scale.unit, scale.factor * 10.0 ** int(power[1]))
            is_quoted = re.search(r"(?<![^\W\d])\d+ ?$|^1 ?/ ?$|[(\[ ]1 ?/ ?$", before)
            if not (is_quoted or re.match(r"\^?-?\d|/\w", after)):
                return scale
    return None


def scale_of(unit: str) -> Scale | None:
    """Where the whole text is a unit of time or b. A capital S is the siemens."""
    found = (scale for words, scale in _UNITS if words.fullmatch(plain(unit)))
    scale = next(found, None)
    return scale if scale and scale.unit in AXIS_UNITS and not re.search(r"S\b", unit) else None


def names_an_axis(title: str) -> bool:
    text = plain(title).lstrip("# ")
    return bool(_AXIS.search(text) or _SHORT_AXIS.match(text))


def axis_role(title: str) -> str:
    """Of numbers that are known to be steps."""
    return "gradient" if role_in(title) == "gradient" else "axis"


@lru_cache(maxsize=4096)
def role_in(title: str) -> str | None:
    """index, axis, gradient, real, imaginary, modulus or skip; None if the title does not tell."""
    text, scale = plain(title), unit_in(title)
    if _INDEX.fullmatch(text):
        return "index"
    if text == "s":  # more often the signal than seconds
        return None
    if scale and scale.unit in GRADIENT_UNITS:
        return "gradient"
    found = next((role for role, pattern in _ROLES if pattern.search(text)), None)
    if found != "skip" and (scale or (found is None and names_an_axis(title))):
        return "axis"
    if found is None and re.match(r"g\s*($|[(\[/])", text):
        return "gradient"
    return "modulus" if found is None and re.match(r"\|.+\|", text) else found


def roles_in(titles: Sequence[str]) -> list[str | None]:
    """Also from the title to the left: dS after S is its error, Q after I its quadrature."""
    roles = [role_in(title) for title in titles]
    names = [bare(title) for title in titles]
    for column, (left, name) in enumerate(pairwise(names), 1):
        if _is_error_of(name, left):
            roles[column] = "skip"
        elif (left, name) == ("i", "q"):
            roles[column - 1 : column + 1] = "real", "imaginary"
        elif (left, name) in (("a", "b"), ("t1", "t2")) and not unit_in(titles[column]):
            roles[column] = None  # samples, one after another
            if "t3" in names or "axis" in roles[: column - 1]:
                roles[column - 1] = None
    return roles


def states_its_role(title: str, neighbours: Sequence[str]) -> bool:
    """Or else the word may be part of a sample's name: IM fat, Model oil, Phase A, or just IM."""
    words = bare(title).split()
    others = [bare(other) for other in neighbours if other != title]
    if words[:1] in (["im"], ["img"]) or words[-1:] in (["im"], ["img"]):
        reals = [without_part(other) for other in others if role_in(other) not in ("axis", "index")]
        return without_part(bare(title)) in reals or (len(reals) == 1 and not words[1:])
    is_of_another = any(other and other in " ".join(words) for other in others)
    return not words[1:] or is_of_another or role_in(title) == "imaginary"


def _is_error_of(name: str, other: str) -> bool:
    return bool(other) and name in (f"d{other}", f"δ{other}", f"u({other})", f"delta {other}")


def names_an_uncertainty(title: str, signal: str) -> bool:
    """Of the signal so titled and in its units: not of a time or a fit, and not relative."""
    if _is_error_of(bare(title), bare(signal)):
        return True
    own = plain(title).replace(bare(signal), " ") if len(bare(signal)) > 2 else plain(title)
    is_other = _OF_SOMETHING_ELSE.search(own) or unit_in(own) or ("%" in own and "%" not in signal)
    return bool(_words(_SPREAD).search(own) and not is_other)


def are_numbered_samples(titles: Sequence[str]) -> bool:
    """Such as Dauer, Probe 1, Probe 2; unlike Var1, Var2, Var3, or a receiver's two channels."""
    first, *others = (re.sub(r"\d+$", "", bare(title)).strip() for title in titles)
    return len(set(others)) == 1 and others[0] not in (first, "", "ch", "channel", "y")


def kind_in(title: str) -> str | None:
    """The experiment that the title of an axis names."""
    return next((kind for words, kind in _KINDS if words.search(plain(title))), None)


def may_be_half_the_time(title: str) -> bool:
    """τ is the time to the echo for some, and to the refocusing pulse for others."""
    return bool(re.match(r"(tau|τ|vd|vdlist)(?![^\W\d_])", plain(title))) and not kind_in(title)


def other_axis_in(title: str) -> str | None:
    """What the table is, if this is the title of an axis along which nothing relaxes."""
    text = plain(title)
    if names_an_axis(title) and _UNIT_OF_A_SERIES.search(text):
        return _RESULTS
    if role_in(title) in ("axis", "gradient") and not _SPECTRAL_UNIT.search(text):
        return None
    if _SPECTRAL_UNIT.search(text) or _SPECTRAL_AXIS.match(text):
        return SPECTRUM
    return _RESULTS if _CONDITION.match(text) or _UNIT_OF_A_CONDITION.search(text) else None


def logarithm_in(title: str) -> float | None:
    """The base, for a title such as ln(I/I0); zero where it stays open, as in log(I) or dB."""
    if not (found := _LOGARITHM.match(plain(title))):
        return None
    base = {"ln": math.e, "log": 0.0, None: 0.0}.get(found[2], 10.0)
    return 1 / base if base and found[1] else base


def names_a_condition(title: str) -> bool:
    """Such as Temperature (K), and unlike Temp 20, which is a sample's name."""
    return bool(_CONDITION.fullmatch(bare(title)))


def without_part(title: str) -> str:
    """The name of a complex curve, from the title of one of its parts."""
    return " ".join(_PART.sub(" ", title).split())


def corner_titles(corner: str) -> tuple[str, str]:
    """The titles of both axes of a 2D table: "delay (s) \\ echo (ms)", or one title for both."""
    parts = re.split(
        r"\\|\||(?<=[)\]])\s*(?:[/,;x×]|vs\.?)?\s*(?=\w)|\s/\s(?=\w{4})", corner, maxsplit=1
    )
    return (parts[0], parts[1]) if all(map(unit_in, parts)) and parts[1:] else (corner, corner)
