"""The user's own columns: text for each sample, of which some is read as numbers."""

import math
import re
from collections.abc import Mapping

from upen_desktop.readers.plain import name_and_unit

GROUP, STANDARD = "Group", "Standard"

Columns = Mapping[str, str]

# Leading zeros and many digits mark a code, which must stay as it was typed.
_NUMBER = re.compile(
    r"([-−]?(?:0|[1-9]\d{0,11}|(?=[.,]))(?:[.,]\d+)?(?:[eE][-+]\d\d?|e\d\d?)?) ?%?"
)
_MASS = re.compile(r"(?:(?:sample|net|wet|dry|fresh)[ _])*(?:mass|weight)(?:[ _/]+(\w?g))?", re.I)
_GRAMS = {"": 1.0, "g": 1.0, "gram": 1.0, "grams": 1.0, "mg": 1e-3, "kg": 1e3}


def usual_title(title: str) -> str:
    """Those with a meaning are known in any letter case."""
    title = " ".join(title.split())
    return title.capitalize() if title.capitalize() in (GROUP, STANDARD) else title


def number_in(text: str) -> float:
    """With a decimal point or comma. NaN for any other text."""
    found = _NUMBER.fullmatch(text)
    return float(found[1].replace(",", ".").replace("−", "-") or "nan") if found else math.nan


def cell_of(title: str, text: str) -> str | float:
    """Without a unit, 1.10 may be a lot's code: then only what loses nothing is a number."""
    number = number_in(text)
    is_measure = (
        name_and_unit(title)[1]
        or _MASS.fullmatch(title)
        or f"{number:.12g}" == text.replace(",", ".")
    )
    return number if is_measure and title != GROUP and math.isfinite(number) else text


def grams_in(columns: Columns) -> float | None:
    """None without a mass, and NaN for one that cannot be used."""
    for title, text in columns.items():
        name, unit = name_and_unit(title)
        if text and not set(unit) & set("%/") and (found := _MASS.fullmatch(name)):
            grams = number_in(text) * _GRAMS.get(unit or found[1] or "", math.nan)
            return grams if grams > 0 else math.nan
    return None
