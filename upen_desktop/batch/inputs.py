"""Files on their way into the window. No Qt here: many are read in other processes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from upen_desktop.batch.processes import core_count, map_in_processes
from upen_desktop.failures import explain
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.readers.context import guess_code
from upen_desktop.readers.loading import inspect, needs_preview
from upen_desktop.readers.options import NeedsInputError, ReadOptions

_WORTH_PROCESSES = 150  # starting one takes about as long as reading a hundred files


@dataclass(frozen=True, eq=False)
class Input:
    """A path or a pasted table, and what has come of reading it."""

    path: str
    text: str | None = None
    options: ReadOptions | None = None  # None until it has been read
    measurements: Sequence[Measurement] = ()
    guesses: Mapping[str, set[Any]] = field(default_factory=dict)
    error: str = ""
    needed: tuple[str, ...] = ()  # the options without which it, or a part of it, is not read

    @property
    def needs_answer(self) -> bool:
        return bool(self.needed)

    @property
    def asks_for_kind(self) -> bool:
        return "kind" in (*self.guesses, *self.needed) or not self.measurements

    @property
    def is_close_call(self) -> bool:
        return any(n.code.startswith("doubtful-") for m in self.measurements for n in m.notices)

    @property
    def is_doubtful(self) -> bool:
        return self.is_close_call or self.needs_answer or needs_preview(self.measurements)


def read_input(options: ReadOptions, source: Input) -> Input:
    path, text = source.path, source.text
    try:
        found = inspect(path, options, text)
        if found.error is not None:
            raise found.error
    except Exception as error:  # one bad file never stops the rest
        message = explain(error, path, Path(path).name)
        needed = error.needed if isinstance(error, NeedsInputError) else ()
        return Input(path, text, options, error=message, needed=needed)
    guesses, needed = found.record.guessed, tuple(found.record.needed)
    return Input(path, text, options, found.measurements, guesses, needed=needed)


def with_answers(source: Input, answers: ReadOptions) -> Input:
    """Answers given for a file like this one settle its doubts, and never what it states."""
    if source.options is None or not (source.is_doubtful or source.error):
        return source
    given = answers.changed(kind=answers.kind if source.asks_for_kind else None)
    options = source.options.changed(**given.differences())
    if options == source.options:
        return source
    return _confirmed(options, source) or read_input(options, source)


def _confirmed(options: ReadOptions, source: Input) -> Input | None:
    """The input without reading it again, if the options only repeat what had been guessed."""
    if source.options is None or source.error or source.is_close_call:
        return None
    before, after = source.options.differences(), options.differences()
    new = {name: value for name, value in after.items() if before.get(name) != value}
    if before.keys() - after.keys() or any(source.guesses.get(n) != {v} for n, v in new.items()):
        return None
    answered = set(map(guess_code, new))
    measurements = [
        replace(each, notices=tuple(n for n in each.notices if n.code not in answered))
        for each in source.measurements
    ]
    return replace(source, options=options, measurements=measurements)


def read_all(
    sources: Sequence[Input], options: ReadOptions, progress: Callable[[int, int], bool]
) -> dict[Input, Input]:
    """What each source gives. Once `progress(done, total)` says True, the rest are left out."""
    read = {each: kept for each in sources if (kept := _confirmed(options, each))}
    if any(each.asks_for_kind for each in sources):  # then the kind was not meant for the others
        stating = (each for each in sources if not (each.asks_for_kind or each in read))
        read |= {each: with_answers(each, options) for each in stating}
    rest = [each for each in sources if each not in read]

    def stop() -> bool:
        return progress(len(read), len(sources))

    if len(rest) >= _WORTH_PROCESSES and core_count() > 1:
        bare = [Input(each.path, each.text) for each in rest]
        answers = map_in_processes(partial(read_input, options), bare, core_count(), stop)
        for place, answer in answers:
            path = rest[place].path
            died = f"{path} could not be read, perhaps for lack of memory. Open it on its own."
            read[rest[place]] = answer or Input(path, error=died)
    else:
        for each in rest:
            if not stop():
                read[each] = read_input(options, each)
    return {each: read[each] for each in sources if each in read}
