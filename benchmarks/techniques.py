"""What it costs to turn each technique off, on MIPLIB and one Pyomo model of each family."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import GAP, Instance, Request, Solver, judge, shifted_mean, solve_apart
from benchmarks.matrices import mps_instances
from benchmarks.pyomo_suite import PYOMO_SOLVERS, pyomo_instances
from benchmarks.solvers import ours
from pyomo_glpk_bc.engine.search import switches

SWITCHES = (*switches.SWITCHES, "restarts", "propagation", "symmetry")


def compare_techniques(data: Path, request: Request) -> None:
    jobs = [(each, ours) for each in mps_instances(data / "miplib3", "main")]
    jobs += [(each, PYOMO_SOLVERS["glpk_bc"]) for each in pyomo_instances()[::3]]

    def seconds(instance: Instance, solver: Solver, **changes) -> float:
        answer = solve_apart(instance, solver, replace(request, **changes))
        judge([answer], instance.optimum, GAP)
        if answer.fault is not None:
            raise SystemExit(f"{instance.name} with {changes}: {answer.fault}")
        return min(answer.seconds, request.limit) if answer.is_solved else request.limit

    # All runs of an instance follow each other, so that a drift of the machine's speed cancels.
    names, table = [], []
    for job in jobs:
        first = seconds(*job)
        # What is not solved with everything on says nothing about a part.
        if first < request.limit:
            names.append(job[0].name)
            mean = shifted_mean([first, seconds(*job, seed=1), seconds(*job, seed=2)], 1)
            table.append([mean, *(seconds(*job, options={each: "false"}) for each in SWITCHES)])
    usual, *others = np.transpose(table)
    print(f"| turned off | solved of {len(names)} | mean / usual | worst case, in seconds |")
    print("| --- | ---: | ---: | --- |")
    for switch, times in zip(SWITCHES, others, strict=True):
        ratio = shifted_mean(times.tolist(), 1) / shifted_mean(usual.tolist(), 1)
        worst = np.argmax((times + 0.1) / (usual + 0.1))
        after = f"{times[worst]:.2f}" if times[worst] < request.limit else "unsolved"
        print(
            f"| `{switch}` | {(times < request.limit).sum()} | {ratio:.2f} | "
            f"{names[worst]}: {usual[worst]:.2f} to {after} |",
        )
