"""Tables of numbers that are no decay or recovery, each refused as what it is.

A user who gives the columns their roles has looked, and is not refused.
"""

from collections.abc import Sequence

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.readers.context import Reading
from upen_desktop.readers.evidence import steps
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.files.refused import FINISHED, PICK_ECHOES
from upen_desktop.readers.table import titles
from upen_desktop.readers.table.blocks import Block
from upen_desktop.readers.table.sheets.cells import BLANK, TEXT

_LEAST_TRACE = 50  # points
_MOST_BINS = 5000  # of a finished distribution
_OPEN_THE_CURVE = "Open the decay or recovery itself."


def refuse_scattered_numbers(reading: Reading, block: Block) -> None:
    """Settings, logs and scripts are full of numbers too, but not row upon row."""
    first, last = block.rows[[0, -1]].tolist()
    stride = (1 + last // 5000) | 1
    used = np.count_nonzero((block.sheet.holds[first : last + 1 : stride] != BLANK).any(axis=1))
    sampled = block.rows[(block.rows - first) % stride == 0]
    holds = block.sheet.holds[np.ix_(sampled, block.columns)]
    filled = (holds != BLANK).sum(axis=1) >= min(2, block.columns.size)
    whole = np.count_nonzero(filled & (holds != TEXT).all(axis=1))
    if used >= 12 and whole < 0.4 * used and not reading.options.columns:
        raise reading.refusal(
            f"it is no table: from line {block.sheet.line(first)} on, most lines are not rows of "
            "numbers, as in a file of parameters or a log. Open the measurement's data."
        )


def refuse_other_axis(reading: Reading, title: str) -> None:
    if reading.options.columns:
        return
    if titles.logarithm_in(title) is not None or titles.names_a_squared_gradient(title):
        raise reading.refusal(f"its axis is {title[:40]!r}. Save the time, gradient or b itself.")
    if other := titles.other_axis_in(title):
        cause = f"its axis is {title[:40]!r}, not a delay, gradient or b"
        raise reading.refusal(f"it is {other}: {cause}. {_OPEN_THE_CURVE}")


def refuse_other_columns(
    reading: Reading, names: list[str], roles: list[str], values: Array
) -> None:
    """By what the columns are titled, or by a first one that runs down through zero."""
    if reading.options.columns:
        return
    first = steps.present(values[:, 0])
    if first.size >= _LEAST_TRACE and first[0] > 0 > first[-1] and steps.is_even(-first):
        raise reading.refusal(
            "its axis runs down through zero, as that of a spectrum does. " + PICK_ECHOES
        )
    used = list(zip(names, roles, strict=True))
    signals = [name for name, role in used if role in ("signal", "modulus")]
    axes = [name for name, role in used if role == "axis"]
    results = [name for name in signals or names[1:] if titles.names_a_result(name)]
    conditions = [name for name in signals if titles.names_a_condition(name)]
    # In a table of results, such as T2 over temperature, it is the result that has a unit of time.
    if titles.other_axis_in(names[0]) and steps.is_stepped(first):
        results, signals = [name for name in axes if titles.names_a_result(name)], []
        if not results and not any(map(titles.names_an_axis, axes)):
            refuse_other_axis(reading, names[0])
    if (others := results + conditions) and len(others) >= len(signals):
        raise reading.refusal(
            f"it is a table of results: it lists {others[0][:40]!r}, and no signal. "
            + _OPEN_THE_CURVE
        )


def refuse_other_curve(
    reading: Reading, names: list[str], title: str, course: Course | None
) -> None:
    """`names` are the titles of all columns, and `title` is that of the axis."""
    refuse_other_axis(reading, title)
    if reading.options.columns or course is None:
        return
    if is_distribution(names, title, course.axis, course.signal):
        raise reading.refusal(FINISHED)
    # Noise along even steps, or under a title of time, is a measurement that has failed.
    is_titled = titles.role_in(title) in ("axis", "gradient") and not titles.names_a_result(title)
    is_train = course.axis.size >= _LEAST_TRACE and steps.is_stepped(course.axis)
    if is_titled or is_train or reading.options.kind or course.axis.size < 8:
        return
    if course.unexplained > 0.7:
        raise reading.question(
            "no column decays or recovers along the axis, as in a list of peaks or results. If it "
            "is a measurement all the same, choose its kind, or say which column is what",
            "kind",
            "columns",
        )


def is_distribution(names: Sequence[str], title: str, axis: Array, signal: Array) -> bool:
    """By its titles, by a peak over a grid, or as a sum that is steeper than any relaxation."""
    if any(map(titles.names_a_quantity, names)) and any(map(titles.names_a_distribution, names)):
        return True
    is_named = titles.names_a_quantity(title)
    if np.iscomplexobj(signal) or not 10 <= axis.size <= _MOST_BINS:
        return False
    if not (is_named or steps.is_log_spaced(axis)) or signal.min() < -0.01 * signal.max():
        return False
    ordered = signal[np.argsort(axis)]
    if is_named and axis.size >= 30 and np.diff(ordered).min() * np.diff(ordered).max() >= 0:
        return Course(axis, signal).misfit > 0.005
    return steps.peakedness(ordered) > 0.5


def refuse_map(reading: Reading, names: tuple[str, str], second: Array, signal: Array) -> None:
    if np.isrealobj(signal) and np.all(signal >= 0) and steps.is_log_spaced(second):
        is_named = names[0] != names[1] and all(map(titles.names_a_quantity, names))
        if is_named or is_distribution((), "", second, signal.sum(axis=0)):
            raise reading.refusal(FINISHED)


def refuse_trace(reading: Reading, axis: Array, signal: Array) -> None:
    """An oscilloscope takes many points, each at a time of its own."""
    if reading.options.columns or axis.size < _LEAST_TRACE:
        return
    gaps = np.diff(axis)
    if gaps.min() < 0 or gaps.max() > 10 * gaps.mean() or np.mean(gaps == 0) > 0.1:
        return
    if axis[0] < 0 < axis[-1]:
        raise reading.refusal(
            "its axis starts below zero, as that of an oscilloscope trace or a spectrum does. "
            + PICK_ECHOES
        )
    values = signal if np.isrealobj(signal) else np.abs(signal)
    top = int(np.abs(values[: values.size // 20 + 1]).argmax())  # before it, the dead time
    if steps.peakedness(values[min(top, values.size // 20) :]) > 0.5:
        raise reading.refusal(
            "the signal rises to a peak and falls, once or again and again, as in an oscilloscope "
            f"trace of whole echoes, an FID or a spectrum. {PICK_ECHOES}"
        )
