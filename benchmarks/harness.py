"""Runs each solve in a process of its own, checks its answer, and prints the table."""

import csv
import multiprocessing
import os
import sys
import traceback
from ast import literal_eval
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf, nan
from operator import attrgetter
from pathlib import Path

import numpy as np

from benchmarks.memory import watch_memory

GAP = 1e-4
#: These take no seed, so one run stands for all.
SEEDLESS = ("glpk", "glpk_tuned", "ripsolve")


@dataclass(frozen=True)
class Request:
    limit: float
    seed: int
    #: For this project's solver only.
    options: dict[str, str] = field(default_factory=dict)
    gap: float = GAP


@dataclass
class Answer:
    """What a solver claims. Objectives are those of a minimisation."""

    #: "optimal", "infeasible", or anything else for no proof.
    status: str
    seconds: float
    point: np.ndarray | None = None
    bound: float = -inf
    nodes: int = 0
    user_seconds: float = 0.0
    #: The peak of the memory that the solve took. It is unknown if the process gave no answer.
    megabytes: float = nan
    #: Each improvement of the best solution: when it came, and its objective.
    course: list[tuple[float, float]] = field(default_factory=list)
    #: Set by the instance's check, from the point.
    objective: float = inf
    fault: str | None = None

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "infeasible") and self.fault is None

    @property
    def gap(self) -> float:
        """What is left open, as a share of the larger end. At most 1, as without a solution."""
        if self.is_solved:
            return 0.0
        size = max(abs(self.objective), abs(self.bound), 1e-9)
        if self.fault is not None or size == inf:
            return 1.0
        return float(np.clip((self.objective - self.bound) / size, 0, 1))


@dataclass(frozen=True)
class Instance:
    name: str
    family: str
    #: Builds what the solvers take. It runs in the solver's process.
    load: Callable[[], object]
    #: Sets the answer's objective and fault, independently of the solver.
    check: Callable[[object, Answer], None]
    #: The published optimum; infinite for an infeasible instance.
    optimum: float | None = None


Solver = Callable[[object, Request], Answer]


def _work(instance: Instance, solver: Solver, request: Request, pipe) -> None:
    # Some peers print from C whatever they are told.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        loaded = instance.load()
        growth = watch_memory()
        answer = solver(loaded, request)
        answer.megabytes = growth()
        instance.check(loaded, answer)
        answer.point = None
    except Exception:
        traceback.print_exc(limit=-2)
        answer = Answer("error", request.limit)
    pipe.send(answer)


def solve_apart(instance: Instance, solver: Solver, request: Request) -> Answer:
    return start_apart(instance, solver, request)()


def start_apart(instance: Instance, solver: Solver, request: Request) -> Callable[[], Answer]:
    """The result waits for the answer."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    sys.stdout.flush()
    process = context.Process(target=_work, args=(instance, solver, request, sender))
    process.start()
    sender.close()

    def wait() -> Answer:
        try:
            has_answered = receiver.poll(1.2 * request.limit + 10)
            answer = receiver.recv() if has_answered else Answer("killed", request.limit)
        except EOFError:
            answer = Answer("crashed", request.limit)
        process.kill()
        process.join()
        return answer

    return wait


def judge(answers: Sequence[Answer], optimum: float | None, gap: float) -> None:
    """Hold claims to the published optimum or, without one, to the best checked solution."""
    best = min(answer.objective for answer in answers)
    best = best if optimum is None else optimum
    slack = 1e-6 * max(1.0, abs(best)) if best < inf else 0.0
    # The MIPLIB catalogue rounds its values.
    slack += gap * abs(best) if best < inf else 0.0
    for answer in answers:
        if answer.fault is not None:
            continue
        if answer.objective < best - slack:
            answer.fault = "a solution better than the optimum"
        elif answer.status == "optimal" and not answer.objective <= best + slack < inf:
            answer.fault = "not optimal"
        elif (answer.status == "infeasible" and best < inf) or answer.bound > best + slack:
            answer.fault = "an invalid bound"


class Record:
    """A CSV file with a row for each run. It is complete after each instance."""

    NUMBERS = ("seconds", "user_seconds", "objective", "bound", "nodes", "megabytes")
    FIELDS = ("status", *NUMBERS, "fault", "course")

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._write("w", [("instance", "family", "solver", "seed", *self.FIELDS)])

    @staticmethod
    def answer_of(row: dict[str, str]) -> Answer:
        numbers = {name: float(row[name]) for name in Record.NUMBERS}
        course = literal_eval(row["course"])
        return Answer(row["status"], fault=row["fault"] or None, course=course, **numbers)

    def add(self, instance: Instance, answers: dict[str, list[Answer]]) -> None:
        self._write(
            "a",
            [
                (instance.name, instance.family, name, seed, *attrgetter(*self.FIELDS)(run))
                for name, runs in answers.items()
                for seed, run in enumerate(runs)
            ],
        )

    def _write(self, mode: str, rows: list[tuple]) -> None:
        if self._path is not None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open(mode, encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)


def shifted_mean(seconds: Sequence[float], shift: float) -> float:
    return float(np.exp(np.mean(np.log(np.add(seconds, shift)))) - shift)


def compare(
    instances: Sequence[Instance],
    solvers: dict[str, Solver],
    requests: Sequence[Request],
    shift: float = 1.0,
    gap: float = GAP,
    peer_seeds: int | None = None,
    path: Path | None = None,
) -> None:
    """Print a Markdown row for each instance, then the counts and the means.

    Each single run also goes to the CSV file at `path`.
    """
    print_row("instance", solvers)
    print_row("---", ["---:"] * len(solvers))
    record = Record(path)
    seeds = dict.fromkeys(list(solvers)[1:], peer_seeds)
    table: list[tuple[Instance, dict[str, list[Answer]]]] = []
    for instance in instances:
        answers = {
            name: [
                solve_apart(instance, solver, request)
                for request in requests[: 1 if name in SEEDLESS else seeds.get(name)]
            ]
            for name, solver in solvers.items()
        }
        every = [answer for runs in answers.values() for answer in runs]
        judge(every, instance.optimum, gap)
        record.add(instance, answers)
        for answer in every:
            if not answer.is_solved or answer.seconds > requests[0].limit:
                answer.status = "unsolved" if answer.is_solved else answer.status
                answer.seconds = requests[0].limit
        table.append((instance, answers))
        print_row(instance.name, [_cell(runs, shift) for runs in answers.values()])

    def runs_of(name: str, family: str | None = None) -> list[Answer]:
        return [run for each, runs in table if family in (None, each.family) for run in runs[name]]

    def means(family: str | None = None) -> list[float]:
        return [
            shifted_mean([run.seconds for run in runs_of(name, family)], shift) for name in solvers
        ]

    families = list(dict.fromkeys(instance.family for instance in instances))
    for family in families if len(families) > 1 else ():
        print_row(f"mean, {family}", [f"{mean:.3g}" for mean in means(family)])
    solved = (
        np.mean([run.is_solved for run in runs_of(name)]) * len(instances) for name in solvers
    )
    print_row(f"solved of {len(instances)}", [f"{count:.3g}" for count in solved])
    print_row(
        "wrong", [str(sum(run.fault is not None for run in runs_of(name))) for name in solvers]
    )
    print_row(
        "mean gap, %",
        [f"{100 * np.mean([run.gap for run in runs_of(name)]):.3g}" for name in solvers],
    )
    overall = means()
    print_row(f"mean (shift {shift:g} s)", [f"{mean:.3g}" for mean in overall])
    # With a shift of a second the means are compared; with a small one, the shifted times.
    offset = shift if shift < 1 else 0.0
    print_row(
        "first / this", [f"{(overall[0] + offset) / (mean + offset):.2f}" for mean in overall]
    )


def _cell(runs: Sequence[Answer], shift: float) -> str:
    for run in runs:
        if run.fault is not None:
            return f"WRONG: {run.fault}"
    solved = sum(run.is_solved for run in runs)
    if not solved:
        if runs[0].status in ("error", "crashed", "killed"):
            return runs[0].status
        gap = np.mean([run.gap for run in runs])
        return "-" if gap == 1 else f"- ({100 * gap:.2g}%)"
    text = f"{shifted_mean([run.seconds for run in runs], shift):.3g}"
    if any(run.user_seconds for run in runs):
        text += f" ({shifted_mean([run.user_seconds for run in runs], shift):.2g})"
    return text if solved == len(runs) else f"{text} [{solved}/{len(runs)}]"


def print_row(label: str, cells) -> None:
    print(f"| {label:<24} | " + " | ".join(f"{cell:>14}" for cell in cells) + " |", flush=True)
