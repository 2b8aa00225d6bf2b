"""Names made short by dropping what they share, so that what tells them apart stays whole."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise

_UNIT = r"(?:[nuµmkMG]?(?:Hz|Pa|[smTKMLg])|°C|%|h|d|min|bar|psi|ppm)(?![^\W_])"
_SIGNED = r"(?:(?<![^\s_])[-−+.])?\d"
_NUMBER = rf"{_SIGNED}(?:[.,]?\d)*(?: ?{_UNIT})?"
_QUANTITY = r"T[12](?:[–-]?T[12])?(?!\d)"
_WORD = re.compile(rf"(?:{_QUANTITY}|{_NUMBER}|[^\W\d_]+|.)(?:(?!{_SIGNED})[\s_,;:.)\]/-])*", re.S)
"""A number keeps its sign, its decimals and its unit. Any word keeps the marks that follow it."""


def _words(name: str) -> list[tuple[int, str]]:
    return list(enumerate(_WORD.findall(name)))


class Names:
    """The names that stand side by side, in a list or a legend."""

    def __init__(self, names: Iterable[str]) -> None:
        self._counts = Counter(word for name in set(names) for word in _words(name))

    def short(self, name: str, fits: Callable[[str], bool]) -> str:
        """Whole words give way: the most widely shared first, then the last. One always stays."""
        words = kept = _words(name)
        text = name
        while not fits(text) and len(kept) > 1:
            most = max(self._counts[word] for word in kept)
            kept = [word for word in kept if self._counts[word] < most] or kept[:-1]
            text = _joined(words, kept)
        # A bare number gets back the word that says what it counts, where there is room.
        for before, word in pairwise(words):
            is_counted = (
                word in kept and word[1][0].isdigit() and re.fullmatch(r"[^\W\d_]+ ", before[1])
            )
            if is_counted and fits(longer := _joined(words, [*kept, before])):
                kept, text = [*kept, before], longer
        return text


def _joined(words: list[tuple[int, str]], kept: list[tuple[int, str]]) -> str:
    marked = "".join(word[1] if word in kept else "\0" for word in words)
    return re.sub(r"[\s_,;:(]*\0+", "…", marked)
