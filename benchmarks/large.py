"""Large MILPs: the time, the gap at the limit, and how soon solutions come."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from math import inf
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.harness import (
    Answer,
    Instance,
    Record,
    Request,
    judge,
    print_row,
    shifted_mean,
    solve_apart,
)
from benchmarks.large_lp import kept_runs
from benchmarks.matrices import Matrices, check_point, read_mps, read_optima
from benchmarks.solvers import highs, options_of, run_arrays

# The incumbent and the time in a line of the log that names a finder.
_NEW_INCUMBENT = re.compile(r"^ +\d+ +\d+ +\S+ +(\S+) +\S+ +\d+ +(\S+)s  \w", re.MULTILINE)
_MEASURES = ("seconds", "gap, %", "first solution", "primal integral", "MB")


def ours(problem: Matrices, request: Request) -> Answer:
    started = perf_counter()
    outcome = run_arrays(problem, options_of(request), streams=[io.StringIO()])
    seconds, result = perf_counter() - started, outcome.result
    course = [(float(at), float(value)) for value, at in _NEW_INCUMBENT.findall(outcome.log)]
    return Answer(result.status.value, seconds, result.solution, result.bound, course=course)


def primal_integral(answer: Answer, best: float, limit: float) -> float:
    """Berthold's (2013): the incumbent's relative distance from the best, summed over the time."""
    times = np.clip([0.0, *(at for at, _ in answer.course), limit], 0, limit)
    gaps = (abs(value - best) / max(abs(value), abs(best), 1e-9) for _, value in answer.course)
    return float(np.diff(times) @ np.minimum([1.0, *gaps], 1))


def _measures(answer: Answer, best: float, limit: float) -> list[float]:
    seconds = min(answer.seconds, limit) if answer.is_solved else limit
    first = answer.course[0][0] if answer.course else limit
    return [
        seconds,
        100 * answer.gap,
        first,
        primal_integral(answer, best, limit),
        answer.megabytes,
    ]


def measure_large(
    data: Path, patterns: Sequence[str], request: Request, path: Path, against: Path | None
) -> None:
    """Each cell has our figure, and then HiGHS's."""
    record, kept, table = Record(path), kept_runs(against), []
    print_row("instance", _MEASURES)
    print_row("---", ["---:"] * len(_MEASURES))
    for name, row in read_optima(data / "large").items():
        if float(row["gap_to_ask"]) == 0 or not any(fnmatch(name, each) for each in patterns):
            continue
        load = partial(read_mps, data / "large" / f"{name}.mps.gz")
        instance = Instance(name, "large", load, check_point)
        own = replace(request, gap=float(row["gap_to_ask"]))
        answers = {"glpk_bc": solve_apart(instance, ours, own)}
        answers |= kept.get(name) or {"highs": solve_apart(instance, highs, own)}
        judge(list(answers.values()), None, own.gap)
        record.add(instance, {solver: [answer] for solver, answer in answers.items()})
        best = min((answer.objective for answer in answers.values()), default=inf)
        table.append([_measures(answer, best, request.limit) for answer in answers.values()])
        print_row(
            name, [answers["glpk_bc"].fault] if answers["glpk_bc"].fault else _cells(table[-1])
        )
    if table:
        means = np.mean(table, axis=0)
        means[:, 0] = [shifted_mean(each, 1.0) for each in np.array(table)[:, :, 0].T]
        print_row("mean", _cells(means))


def _cells(figures) -> list[str]:
    return [f"{own:.3g} / {peer:.3g}" for own, peer in zip(*figures, strict=True)]
