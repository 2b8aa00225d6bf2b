"""The kinds that a curve may be of, with what words, its shape and its steps say against each."""

from collections.abc import Iterable

from upen_desktop.nmr.kinds import kind_title
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.steps import is_even, is_log_spaced
from upen_desktop.readers.evidence.weighing import FOLDER, NAME, beyond
from upen_desktop.readers.evidence.words import ANY_RECOVERY, RECOVERIES, Clue, kinds_in_words

WITH_ECHOES = {
    "t2": "t2-t2", "t1-ir": "t1-t2", "t1-sr": "t1sr-t2", "diffusion": "d-t2", "t1-ffc": "t1-t2",
}  # fmt: skip
_RARITY = {"t2": 0.0, "t1-ir": 1.0, "t1-sr": 1.0, "diffusion": 3.5}  # where nothing names them
_ANY_LEVEL = 4.0  # t1-ffc fits whatever the others do
_USUAL_LIST = 64  # far more steps than this are the echoes of a train


def ranked(clues: Iterable[Clue], names: Iterable[str], is_flat: bool) -> list[Clue]:
    """With those in the names of the file and its folders, the weightiest first.

    Of a name such as T1_T2, only a curve can tell which part it is.
    """
    named = (
        Clue(kinds_in_words(n), f"The name {n}", FOLDER if n[-1:] == "/" else NAME) for n in names
    )
    return [
        clue if is_flat and not clue.stated else clue._replace(kinds=clue.kinds[:1])
        for clue in sorted([*named, *clues], key=lambda clue: -clue.weight)
        if clue.kinds
    ]


def against_kinds(course: Course, clues: list[Clue], is_flat: bool) -> dict[str, float]:
    """By the kind of the first axis. Each of the ranked clues counts half as much as the last."""
    length = 2 * beyond(course.axis.size, _USUAL_LIST)
    of_steps = dict.fromkeys(RECOVERIES, length) | {
        "t2": 0.5 * (not is_even(course.axis)) + 3 * (not is_flat),
        "diffusion": length + is_log_spaced(course.axis),
    }
    surprises = {}
    for kind in WITH_ECHOES:
        surprise = course.shape(kind).surprise + of_steps[kind]
        named = [float(clue.names(kind)) for clue in clues]
        if kind == "t1-ffc":  # a recovery that is not quite as it is named
            named = [
                own or 2 / 3 * (clue.kinds[0] in RECOVERIES)
                for own, clue in zip(named, clues, strict=True)
            ]
        wrong = sum(clue.weight * (1 - named[rank]) / 2**rank for rank, clue in enumerate(clues))
        if any(named) or kind in _RARITY:
            rarity = _ANY_LEVEL * (kind == "t1-ffc") if any(named) else _RARITY[kind]
            surprises[kind] = surprise + wrong + rarity
    return surprises


def reason_for(kind: str, title: str, clues: list[Clue]) -> str:
    """Why the kind is a guess; nothing if the file states it."""
    if not clues:
        return f"The file does not name the experiment; it looks like {title}."
    clue = clues[0]
    named = " or ".join("T1" if each == ANY_RECOVERY else kind_title(each) for each in clue.kinds)
    if not clue.names(kind) and not (kind == "t1-ffc" and clue.kinds[0] in RECOVERIES):
        return f"{clue.origin} suggests {named}, which does not fit; it looks like {title}."
    if clue.stated and (kind in clue.kinds or kind == "t1-ir"):
        return ""
    more = "" if clue.kinds == (kind,) else f", and the data {title}"
    return f"{clue.origin} suggests {named}{more}."
