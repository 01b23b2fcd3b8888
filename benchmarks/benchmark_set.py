"""Part of MIPLIB 2017's benchmark set. Few runs end in time, so solutions and bounds count too."""

import re
from collections.abc import Sequence
from fnmatch import fnmatch
from functools import partial
from math import inf
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    Answer,
    Record,
    Request,
    judge,
    print_row,
    shifted_mean,
    solve_apart,
)
from benchmarks.large_lp import kept_runs
from benchmarks.matrices import mps_instances
from benchmarks.progress import Course, distance, integral, solve_with_log
from benchmarks.solvers import highs, scip

# The bound, the incumbent and the time in a line of the log.
_PROGRESS = re.compile(r"^ +\d+ +\d+ +(\S+) +(\S+) +\S+ +\d+ +(\S+)s\b", re.MULTILINE)


def _gaps(log: str) -> Course:
    """The distances between the incumbent and the bound."""
    return [
        (float(at), 1.0 if "-" in (bound, value) else distance(float(bound), float(value)))
        for bound, value, at in _PROGRESS.findall(log)
    ]


SOLVERS = {"glpk_bc": partial(solve_with_log, _gaps), "highs": highs, "scip": scip}


def _primal_dual_integral(answer: Answer, limit: float) -> float:
    return integral(answer.course, min(answer.seconds, limit) if answer.is_solved else limit)


def _measures(answer: Answer, optimum: float, limit: float) -> tuple[float, float, float]:
    """The seconds, and the percentages by which the solution and the bound miss the optimum."""
    if answer.is_solved and answer.seconds <= limit:
        return answer.seconds, 0.0, 0.0
    if answer.fault is not None or optimum == inf:
        return limit, 100.0, 100.0
    return limit, 100 * distance(answer.objective, optimum), 100 * distance(answer.bound, optimum)


def measure_benchmark_set(
    data: Path,
    patterns: Sequence[str],
    solvers: Sequence[str] | None,
    request: Request,
    path: Path,
    against: Path | None,
) -> None:
    """A cell has the seconds, or else the two percentages."""
    names, kept = solvers or list(SOLVERS), kept_runs(against)
    record, table, integrals = Record(path), [], []
    print_row("instance", names)
    print_row("---", ["---:"] * len(names))
    for instance in mps_instances(data / "miplib2017-benchmark"):
        if not any(fnmatch(instance.name, each) for each in patterns):
            continue
        known = kept.get(instance.name, {})
        answers = {
            name: known.get(name) or solve_apart(instance, SOLVERS[name], request) for name in names
        }
        judge(list(answers.values()), instance.optimum, request.gap)
        record.add(instance, {name: [answer] for name, answer in answers.items()})
        table.append(
            [_measures(each, instance.optimum, request.limit) for each in answers.values()]
        )
        if "glpk_bc" in answers:
            integrals.append(_primal_dual_integral(answers["glpk_bc"], request.limit))
        cells = [
            answer.fault or (f"{at:.3g}" if at < request.limit else f"{primal:.2g}, {dual:.2g}")
            for answer, (at, primal, dual) in zip(answers.values(), table[-1], strict=True)
        ]
        print_row(instance.name, cells)
    if table:
        _print_means(np.array(table), request.limit)
    if integrals:
        print(f"\nOur mean primal-dual integral is {np.mean(integrals):.3g} s.")


def _print_means(table: np.ndarray, limit: float) -> None:
    seconds, primal, dual = table.transpose(2, 1, 0)
    print_row(f"solved of {len(table)}", [str(sum(each < limit)) for each in seconds])
    print_row("mean (shift 1 s)", [f"{shifted_mean(each, 1.0):.3g}" for each in seconds])
    print_row("solution's distance, %", [f"{each.mean():.3g}" for each in primal])
    print_row("bound's distance, %", [f"{each.mean():.3g}" for each in dual])
