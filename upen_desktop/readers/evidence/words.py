"""The experiments that a word names: of a pulse sequence, or of a file, folder or remark."""

import re
from typing import NamedTuple
from unicodedata import normalize

from upen_desktop.readers.evidence.weighing import NAME, STATED, TITLE

ANY_RECOVERY = "recovery"
"""Stands for the kind where a file says T1, but not whether by inversion or by saturation."""
RECOVERIES = ("t1-ir", "t1-sr", "t1-ffc")

_ANYWHERE = {  # no other word holds these
    "t1-ir": r"t1 ?ir|ir ?cpmg|inv\w{0,6} ?rec",
    "t1-sr": r"t1 ?s(?:at|r)|sr ?cpmg|sat\w{0,7} ?rec",
    "diffusion": r"dosy|pfg|pgs[et]e?|one ?shot|diffusi[ov]",
    "t2": r"cpmg|hahn|carr ?purcell|spin ?echo",
}
_IN_A_SEQUENCE = {  # whose name runs its words together
    "t1-ir": r"(?<![a-z])f?ir(?![a-z])|inversion",
    "t1-sr": r"(?<![a-z])sat(?![a-z])|satt1",
    ANY_RECOVERY: r"(?<!tes)t1(?!\d|rho)",
    "diffusion": r"(?<!std)diff|^d?ste(?![ap])|^led|(?:bp|g|gc)p?(?:ste|led)|ste(?:bp|gp)",
    "t2": r"(?<!tes)t2(?!\d|d)|echo|project|tract",
}
_AS_A_WORD = {
    "t1-ir": r"(?<![a-z])ir(?![a-z])",
    "t1-sr": r"(?<![a-z])sr(?![a-z])",
    ANY_RECOVERY: r"(?<![a-z\d])t1(?!\d| ?rho|ρ)",
    "diffusion": r"(?<![a-z])(?:d ?t2|(?:ste|dwi)(?![a-z])|diff(?![a-z])(?!.*t[12]))",
    "t2": r"(?:(?<![a-z\d])|(?<=(?<![a-z])t[12]))t2(?!\d)",
}
_ORDER = ("t1-ir", "t1-sr", ANY_RECOVERY, "diffusion", "t2")  # an echo often only detects


class Clue(NamedTuple):
    """Words that name one or more 1D kinds, or ANY_RECOVERY."""

    kinds: tuple[str, ...]
    origin: str  # as a sentence starts: "The sequence t1ir"
    weight: float = NAME

    @property
    def stated(self) -> bool:
        """By the file itself. What a name only suggests is a guess."""
        return self.weight >= TITLE

    def names(self, kind: str) -> bool:
        return kind in self.kinds or (ANY_RECOVERY in self.kinds and kind in RECOVERIES)


def sequence_clue(name: str) -> Clue:
    return Clue(kinds_of_sequence(name), f"The sequence {name}", STATED)


def kinds_of_sequence(name: str) -> tuple[str, ...]:
    return _kinds(re.sub(r"[\W_]+", " ", name.lower()), _IN_A_SEQUENCE)


def kinds_in_words(text: str) -> tuple[str, ...]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", normalize("NFKC", text[:300]))
    return _kinds(apart.lower(), _AS_A_WORD)


def _kinds(text: str, more: dict[str, str]) -> tuple[str, ...]:
    found = [
        kind
        for kind in _ORDER
        if any(re.search(words[kind], text) for words in (_ANYWHERE, more) if kind in words)
    ]
    if {"t1-ir", "t1-sr"} & set(found):
        found = [kind for kind in found if kind != ANY_RECOVERY]
    return tuple(found)
