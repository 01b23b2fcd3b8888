"""Large LPs, each solved to a vertex, against the best of HiGHS's three methods on that model."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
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
from benchmarks.matrices import Matrices, check_point, read_mps
from benchmarks.memory import where_all_known
from benchmarks.solvers import highs, ours

FOLDERS = ("large", "energy", "miplib2017-benchmark")
PEERS = {name: partial(highs, method=name) for name in ("hipo", "ipx", "simplex")}
#: A model that a peer solves sooner is not part of the suite.
LEAST_SECONDS = 1.0


def _relaxed(path: Path) -> Matrices:
    problem = read_mps(path)
    return replace(problem, is_integer=problem.is_integer & False)


def _run_peers(instance: Instance, request: Request) -> dict[str, Answer]:
    """Only the best one counts, so each is stopped once an earlier one has beaten it."""
    answers = {}
    for name, solver in PEERS.items():
        answers[name] = answer = solve_apart(instance, solver, request)
        if answer.is_solved:
            request = replace(request, limit=min(request.limit, answer.seconds))
    return answers


def kept_runs(path: Path | None) -> dict[str, dict[str, Answer]]:
    """By instance and solver, the peers' runs in the file of an earlier run."""
    kept: dict[str, dict[str, Answer]] = {}
    if path is None:
        return kept
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["solver"] != "glpk_bc":
                kept.setdefault(row["instance"], {})[row["solver"]] = Record.answer_of(row)
    return kept


def measure_large_lp(
    data: Path, patterns: Sequence[str], request: Request, path: Path, against: Path | None
) -> None:
    record, kept, table = Record(path), kept_runs(against), []
    print_row("instance", ["glpk_bc", "best peer", "its name", "glpk_bc, MB", "HiPO, MB"])
    print_row("---", ["---:"] * 5)
    for file in (each for folder in FOLDERS for each in sorted((data / folder).glob("*.mps.gz"))):
        name = file.name.removesuffix(".mps.gz")
        if not any(fnmatch(name, pattern) for pattern in patterns):
            continue
        instance = Instance(name, file.parent.name, partial(_relaxed, file), check_point)
        answers = kept.get(name) or _run_peers(instance, request)
        seconds = {peer: _counted(answer, request) for peer, answer in answers.items()}
        best = min(seconds, key=seconds.__getitem__)
        if seconds[best] >= LEAST_SECONDS:
            own = answers["glpk_bc"] = solve_apart(instance, ours, request)
            judge(list(answers.values()), None, 0.0)
            row = _counted(own, request), seconds[best], own.megabytes, answers["hipo"].megabytes
            table.append(row)
            cells = [f"{each:.3g}" for each in row]
            print_row(name, [own.fault or cells[0], cells[1], best, *cells[2:]])
        record.add(instance, {solver: [answer] for solver, answer in answers.items()})
    if table:
        figures = np.array(table)
        columns = [*figures[:, :2].T, *where_all_known(figures[:, 2:]).T]
        means = [shifted_mean(column, 1.0) for column in columns]
        solved = [sum(each < request.limit for each in column) for column in columns[:2]]
        print_row(f"solved of {len(table)}", [*map(str, solved), "", "", ""])
        cells = [f"{mean:.3g}" for mean in means]
        print_row("mean (shift 1)", [*cells[:2], "", *cells[2:]])
        print_row(
            "ours / peer", [f"{means[0] / means[1]:.2f}", "", "", f"{means[2] / means[3]:.2f}", ""]
        )


def _counted(answer: Answer, request: Request) -> float:
    return min(answer.seconds, request.limit) if answer.is_solved else request.limit
