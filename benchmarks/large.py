"""Large MILPs: the time, the gap at the limit, and how soon solutions come."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from math import inf
from pathlib import Path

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
from benchmarks.matrices import check_point, read_mps, read_optima
from benchmarks.memory import where_all_known
from benchmarks.progress import Course, distance, integral, solve_with_log
from benchmarks.solvers import highs

# The incumbent and the time in a line of the log that names a finder.
_NEW_INCUMBENT = re.compile(r"^ +\d+ +\d+ +\S+ +(\S+) +\S+ +\d+ +(\S+)s  \w", re.MULTILINE)
_MEASURES = ("seconds", "gap, %", "first solution", "primal integral", "MB")


def _incumbents(log: str) -> Course:
    return [(float(at), float(value)) for value, at in _NEW_INCUMBENT.findall(log)]


def _measures(answer: Answer, best: float, limit: float) -> list[float]:
    seconds = min(answer.seconds, limit) if answer.is_solved else limit
    first = answer.course[0][0] if answer.course else limit
    return [
        seconds,
        100 * answer.gap,
        first,
        integral([(at, distance(value, best)) for at, value in answer.course], limit),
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
        answers = {"glpk_bc": solve_apart(instance, partial(solve_with_log, _incumbents), own)}
        answers |= kept.get(name) or {"highs": solve_apart(instance, highs, own)}
        judge(list(answers.values()), None, own.gap)
        record.add(instance, {solver: [answer] for solver, answer in answers.items()})
        best = min((answer.objective for answer in answers.values()), default=inf)
        table.append([_measures(answer, best, request.limit) for answer in answers.values()])
        print_row(
            name, [answers["glpk_bc"].fault] if answers["glpk_bc"].fault else _cells(table[-1])
        )
    if table:
        figures = np.array(table)
        means = figures.mean(axis=0)
        means[:, 0] = [shifted_mean(each, 1.0) for each in figures[:, :, 0].T]
        means[:, -1] = where_all_known(figures[:, :, -1]).mean(axis=0)
        print_row("mean", _cells(means))


def _cells(figures) -> list[str]:
    return [f"{own:.3g} / {peer:.3g}" for own, peer in zip(*figures, strict=True)]
