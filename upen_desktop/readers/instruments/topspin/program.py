"""The pulse program saved with an experiment: which list it steps, and how long it then waits.

Only its timing is followed. Where that is beyond this module, such as after a branch, the answer
is None, never an estimate.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.instruments.formulas import evaluate, names_in

_FAMILIES = {"delay": "vd", "loopcounter": "vc", "pulse": "vp", "gradient": "diff"}
_BUILT_IN = {
    "vd": r"\bi?vd\b",
    "vc": r"\bivc\b|times\s+v?c\b",
    "vp": r"\bi?vp\b",
    "diff": r"(?:\*|\bigrad\s+)diff\b",  # whose definition may stand in an included file
}
_DEFINED_LIST = re.compile(r"define\s+list<(\w+)>\s*(\w+)\s*=\s*(?:<([^>]*)>)?")
_ACQUISITION = re.compile(r"\b(go\s*=|go(sc)?np\b|gosc\b|adc\b|acq_start)")
_BRANCH = re.compile(r'\bif\s*["(]|\bgoto\b|\belse\b|\bsubr\b')
_LABEL = re.compile(r"(\d+)\s+|(\w+)\s*,\s*")
_RELATION = re.compile(r'"\s*(\w+)\s*=([^"=]*)"')
_LOOP = re.compile(r"\blo\s+to\s+(\w+)\s+times\s+(\S+)")
_SPAN = re.compile(r"[dp]\d+|v[dp]|de|(delta|tau)\d*|[\d.]+(e-?\d+)?([mu]s?|s)")
_INCREMENTS = (  # what is written, what it moves, and by how much
    (r"\bid(\d+)\b(\*\d+)?|caldel\(\s*d(\d+)\s*,\s*\+?\s*in\d+\s*\)", "d{}", "in{}"),
    (r"\bipu(\d+)\b(\*\d+)?|caldel\(\s*p(\d+)\s*,\s*\+?\s*inp\d+\s*\)", "p{}", "inp{}"),
    (r"\biu(\d+)\b(\*\d+)?|calclc\(\s*l(\d+)\s*,\s*\+?\s*1\s*\)", "l{}", "1"),
)


@dataclass(frozen=True, eq=False)
class Program:
    text: str  # empty if none was saved
    constants: Mapping[str, float]  # d20, p1, cnst2 and so on, in SI

    @cached_property
    def description(self) -> str:
        """Its first comments, which say what it is for."""
        return " ".join(re.findall(r"^;(?!\$)(.*\w.*)", self.text, re.M)[:8])

    def parameter_for(self, meaning: str) -> tuple[str, str] | None:
        """The pulse or delay whose comment has these words, and the whole of that comment."""
        found = re.search(rf"^; *([pd]\d+)\b(.*{meaning}.*)", self.text.lower(), re.M)
        return (found[1], found[2]) if found else None

    @property
    def small_delta(self) -> tuple[str, str] | None:
        return self.parameter_for("(?:little|small) *delta")

    @cached_property
    def lists(self) -> dict[str, str]:
        """The families of list that it steps, each with the name of its file if that is given."""
        code = "\n".join(self._lines)
        found = {family: "" for family, word in _BUILT_IN.items() if re.search(word, code)}
        for sort, name, file in _DEFINED_LIST.findall(code):
            is_used = len(re.findall(rf"\b{name}\b", code)) > 1
            if sort in _FAMILIES and is_used and name != "ea":  # echo and antiecho
                found[_FAMILIES[sort]] = "" if file.startswith("$") else file
        return found

    @property
    def opposed_gradient(self) -> str | None:
        """The pulse of a stepped gradient that is also applied reversed, as in a bipolar pair."""
        found = re.search(r"(p\d+):gp\d+\*(?:-1\*diff|diff\*-1)\b", "\n".join(self._lines))
        return found and found[1]

    @property
    def is_whole(self) -> bool:
        return self._acquisition is not None

    def times_for(self, family: str, values: Array) -> Array | None:
        """The time that each value of a list adds to the sequence."""
        defined = _DEFINED_LIST.findall("\n".join(self._lines))
        names = {family, *(name for sort, name, _ in defined if _FAMILIES.get(sort) == family)}
        names |= {"c"} if family == "vc" else set()
        spans = [self._spans(dict.fromkeys(names, value), {}) for value in (0, *values.tolist())]
        added = np.array(spans[1:]) - spans[0]
        # A span that shrinks keeps the time or the heat constant, and others grow to match it.
        return _total(added) if np.all(added > -1e-12) else None

    def times_by_row(self, rows: int) -> Array | None:
        """Where there is no list: the spans that the program's own increments lengthen."""
        after = "\n".join(self._lines[self._acquisition or 0 :])
        if sum(count not in ("td0", "tdav") for _, count in _LOOP.findall(after)) > 1:
            return None
        steps: dict[str, float] = {}
        for pattern, moved, step in _INCREMENTS:
            for number, factor, other in re.findall(pattern, after):
                name, by = (text.format(number or other) for text in (moved, step + factor))
                steps[name] = steps.get(name, 0) + evaluate(by, self._at_start)
        spans = [self._spans({}, {k: n * step for k, step in steps.items()}) for n in range(rows)]
        return _total(np.array(spans)) if np.all(np.diff(spans, axis=0) >= 0) else None

    @cached_property
    def _lines(self) -> list[str]:
        code = re.sub(r"/\*.*?\*/", "", self.text.lower(), flags=re.S)
        code = re.sub(r"^\s*#\s*if.*", "goto", code, flags=re.M)  # a branch not yet resolved
        code = re.split(r"^\s*exit\b", re.sub(r";.*|^\s*#.*", "", code, flags=re.M), flags=re.M)[0]
        return [line.strip() for line in code.split("\n") if line.strip()]

    @cached_property
    def _acquisition(self) -> int | None:
        return next((n for n, line in enumerate(self._lines) if _ACQUISITION.search(line)), None)

    @cached_property
    def _start(self) -> int:
        """Relations above `ze` are worked out once, those below it for every row."""
        return next((n for n, line in enumerate(self._lines) if re.search(r"\bze\b", line)), 0)

    @cached_property
    def _at_start(self) -> dict[str, float]:
        values = dict(self.constants)
        for name, formula in _RELATION.findall("\n".join(self._lines[: self._start])):
            value = evaluate(formula, values)
            values[name] = values.get(name, value) if np.isnan(value) else value
        return values

    @cached_property
    def _defined_spans(self) -> set[str]:
        pattern = r"define\s+(?:list<)?(?:delay|pulse)>?\s*(\w+)"
        return set(re.findall(pattern, "\n".join(self._lines)))

    def _spans(self, fixed: Mapping[str, float], added: Mapping[str, float]) -> list[float]:
        """Up to the acquisition, the time spent in each statement that these values bear on."""
        values = self._at_start | dict(fixed)
        values |= {name: values.get(name, 0) + step for name, step in added.items()}
        moving = {*fixed, *added}
        for name, formula in _RELATION.findall("\n".join(self._lines[: self._start])):
            if names_in(formula) & fixed.keys():  # with the list's first value only, or with each?
                values[name] = np.nan
                moving.add(name)
        spans: list[float] = []
        counted: set[int] = set()
        labels: dict[str, int] = {}
        for line in self._lines[self._start : self._acquisition or 0]:
            if label := _LABEL.match(line):
                labels[label[1] or label[2]], line = len(spans), line[label.end() :]
            if _BRANCH.search(line):
                return [np.nan]
            for name, formula in _RELATION.findall(line):
                values[name] = evaluate(formula, values)
                moving |= {name} if names_in(formula) & moving else set()
            line = _RELATION.sub("", line)
            if loop := _LOOP.search(line):
                first, count = labels.get(loop[1], len(spans)), evaluate(loop[2], values)
                spans[first:] = [span * count for span in spans[first:]]
                counted |= set(range(first, len(spans))) if names_in(loop[2]) & moving else set()
                continue
            groups = [self._words(part) for part in re.findall(r"\(([^()]*)\)", line) or [line]]
            if any(names_in(word) & moving for group in groups for word in group):
                counted.add(len(spans))
            lengths = [sum(evaluate(word, values) for word in group) for group in groups]
            spans.append(float(np.max(lengths)))  # groups run side by side, on several channels
        return [spans[place] for place in sorted(counted)]

    def _words(self, statement: str) -> list[str]:
        """The delays and pulses of a statement, each with any factor."""
        words = (word.partition(":")[0] for word in re.sub(r" *\* *", "*", statement).split())
        return [
            word
            for word in words
            if not re.search(r"\.(inc|dec|res|idx)", word)
            if (name := re.split(r"[*\[^]", word)[0]) in self._defined_spans
            or _SPAN.fullmatch(name)
        ]


def _total(spans: Array) -> Array | None:
    times = spans.sum(axis=1)
    return times if np.isfinite(times).all() and np.ptp(times) > 0 else None
