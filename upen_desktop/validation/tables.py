"""The paper's tables, computed again, beside its printed figures."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from upen_desktop.nmr.inversion.again import model_of
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.settings import Settings
from upen_desktop.solver.threads import one_blas_thread
from upen_desktop.solver.tikhonov import solve_tikhonov
from upen_desktop.validation.errors import relative_errors
from upen_desktop.validation.problems import SIGNALS, line_problem, map_problem

DRAWS = 15
# The larger problems cost far more than T1, and scatter far less.
_SHARE_OF_DRAWS = {"T1": 1, "T2": 1 / 3, "T3": 1 / 3, "2D": 1 / 5}

# Relative error and iterations as printed, for T1, T2 and T3. Its "L2" does not name the penalty.
_PRINTED: dict[tuple[float, str], tuple[tuple[float, str], ...]] = {
    (0.01, "UPenMM"): ((0.11313, "15"), (0.098773, "7"), (0.10532, "9")),
    (0.01, "UPenMM+"): ((0.11136, "13 (6)"), (0.086412, "6 (42)"), (0.10188, "11 (47)")),
    (0.01, "GUPenMM"): ((0.071381, "10"), (0.025204, "7"), (0.062736, "18")),
    (0.01, "GUPenMM+"): ((0.065993, "9 (48)"), (0.027592, "9 (66)"), (0.061298, "19 (65)")),
    (0.01, "L2"): ((0.11527, ""), (0.079064, ""), (0.10380, "")),
    (0.01, "L2+"): ((0.079265, ""), (0.061054, ""), (0.089234, "")),
    (0.1, "UPenMM+"): ((0.1401, "105 (169)"), (0.1081, "14 (72)"), (0.1093, "15 (89)")),
    (0.1, "GUPenMM+"): ((0.1323, "92 (171)"), (0.08068, "84 (241)"), (0.1072, "361 (825)")),
    (0.1, "L2+"): ((0.1427, ""), (0.1019, ""), (0.1270, "")),
}
_PRINTED_MAP = {"UPenMM": (0.1397, "(83675)"), "GUPenMM": (0.12245, "(6551)")}


@dataclass(frozen=True)
class Row:
    """One method on one problem, over noise draws. A "+" marks non-negativity."""

    problem: str
    delta: float  # the relative noise; for the map, the noise's norm
    method: str
    paper_error: float | None
    paper_iterations: str  # outer (inner)
    median_error: float
    min_error: float
    max_error: float
    iterations: float  # medians, like those below
    inner_iterations: float
    seconds: float
    draws: int


@dataclass(frozen=True)
class _Case:
    problem: str
    delta: float
    method: str
    settings: Settings
    printed: tuple[float | None, str] = (None, "")


def _cases() -> Iterator[_Case]:
    for wanted in (0.01, 0.1):
        for column, problem in enumerate(SIGNALS):
            for (delta, method), printed in _PRINTED.items():
                if delta != wanted:
                    continue
                name = method.removesuffix("+")
                settings = Settings(
                    method="tikhonov" if name == "L2" else name.lower(),
                    profile="published",
                    constraint="none" if name == method else "nonnegative",
                    tolerance=1e-2 if delta == 0.01 else 1e-5,
                )
                yield _Case(problem, delta, method, settings, printed[column])
                if name == "L2":
                    curvature = settings.changed(tikhonov_penalty="curvature")
                    yield _Case(problem, delta, f"{method} curvature", curvature)
    for method, figures in _PRINTED_MAP.items():
        settings = Settings(method=method.lower(), profile="published", efficiency=2.0)
        yield _Case("2D", 0.01, f"{method}+", settings, figures)
    yield _Case("2D", 0.01, "GUPenMM+ automatic", Settings())


def validate(
    draws: int = DRAWS,
    progress: Callable[[int, int], object] | None = None,
    problems: tuple[str, ...] = (*SIGNALS, "2D"),
    deltas: tuple[float, ...] = (0.01, 0.1),
) -> list[Row]:
    """`progress` gets the number of rows done and of all rows."""
    cases = [case for case in _cases() if case.problem in problems and case.delta in deltas]
    rows = []
    for case in cases:
        rows.append(_row(case, draws))
        if progress is not None:
            progress(len(rows), len(cases))
    return rows


def _row(case: _Case, draws: int) -> Row:
    runs = []
    is_map = case.problem == "2D"
    for seed in range(max(round(draws * _SHARE_OF_DRAWS[case.problem]), 1)):
        measurement = map_problem(seed) if is_map else line_problem(case.problem, case.delta, seed)
        assert measurement.truth is not None
        began, settings = time.perf_counter(), case.settings
        if settings.method == "tikhonov":
            settings = settings.changed(tikhonov_weight=_best_weight(measurement, settings))
        result = invert(measurement, settings)
        error = relative_errors(result, measurement.truth)[-1]
        steps = sum(iterate.inner_iterations for iterate in result.history)
        runs.append((error, result.iterations, steps, time.perf_counter() - began))
    errors = [float(run[0]) for run in runs]
    error, outer, inner, seconds = map(float, np.median(runs, axis=0))
    return Row(
        case.problem, case.delta, case.method, *case.printed,
        error, min(errors), max(errors), outer, inner, seconds, len(runs),
    )  # fmt: skip


def _best_weight(measurement: Measurement, settings: Settings) -> float:
    """The Tikhonov weight that comes closest to the truth: a choice that no user can make."""
    from scipy.optimize import minimize_scalar

    truth, start = measurement.truth, None
    assert truth is not None

    def error(exponent: float) -> float:
        nonlocal start
        fit = solve_tikhonov(problem, settings.tikhonov_penalty, 10**exponent, start)
        start = fit.solution.unknowns
        return float(np.linalg.norm(start - truth.amplitude))

    with one_blas_thread():
        model, _ = model_of(invert(measurement, settings.changed(tikhonov_weight=1.0)), settings)
        problem = model.problem
        return float(10 ** minimize_scalar(error, bounds=(-7, 3), options={"xatol": 0.03}).x)


def format_tables(rows: list[Row]) -> str:
    """Plain text, one table per problem and noise level."""
    lines = []
    for (problem, delta), group in groupby(rows, lambda row: (row.problem, row.delta)):
        table = list(group)
        noise = "noise norm" if problem == "2D" else "delta"
        lines += [
            f"{problem}, {noise} {delta:g}: relative error over {table[0].draws} noise draws",
            f"  {'method':<20}{'paper':>7}{'median':>8}{'range':>16}"
            f"{'iterations':>13}{'in the paper':>14}{'seconds':>9}",
        ]
        for row in table:
            paper = "" if row.paper_error is None else f"{row.paper_error:.3f}"
            lines.append(
                f"  {row.method:<20}{paper:>7}{row.median_error:>8.3f}"
                f"{f'{row.min_error:.3f} - {row.max_error:.3f}':>16}"
                f"{f'{row.iterations:.0f} ({row.inner_iterations:.0f})':>13}"
                f"{row.paper_iterations:>14}{row.seconds:>9.3f}"
            )
        lines.append("")
    lines += [
        "+ is non-negative. L2 is Tikhonov with the best weight, on the amplitude or curvature.",
        "Inner iterations are in brackets: projected Newton, but FISTA in the paper's 2D figures.",
        "Only T1 is the paper's own problem; T2, T3 and the map are built from its descriptions.",
    ]
    return "\n".join(lines)
