"""What it costs to turn each technique off, on MIPLIB and one Pyomo model of each family."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import GAP, Request, judge, shifted_mean, solve_apart
from benchmarks.matrices import mps_instances
from benchmarks.pyomo_suite import PYOMO_SOLVERS, pyomo_instances
from benchmarks.solvers import ours
from pyomo_glpk_bc.engine.settings import CUT_FAMILIES, HEURISTICS

SWITCHES = (
    *("presolve", "probing", "restarts", "propagation", "reduced_cost_fixing", "conflict_analysis"),
    *("cuts", *CUT_FAMILIES, "heuristics", *HEURISTICS),
)


def compare_techniques(data: Path, request: Request) -> None:
    jobs = [(each, ours) for each in mps_instances(data / "miplib3", "main")]
    jobs += [(each, PYOMO_SOLVERS["glpk_bc"]) for each in pyomo_instances()[::3]]

    def seconds(options: dict[str, str]) -> np.ndarray:
        times = []
        for instance, solver in jobs:
            answer = solve_apart(instance, solver, replace(request, options=options))
            judge([answer], instance.optimum, GAP)
            if answer.fault is not None:
                raise SystemExit(f"{instance.name} with {options}: {answer.fault}")
            times.append(min(answer.seconds, request.limit) if answer.is_solved else request.limit)
        return np.array(times)

    usual = seconds({})
    # What is not solved with everything on says nothing about a part.
    jobs = [job for job, time in zip(jobs, usual, strict=True) if time < request.limit]
    usual = usual[usual < request.limit]
    print(f"| turned off | solved of {len(jobs)} | mean / usual | worst case, in seconds |")
    print("| --- | ---: | ---: | --- |")
    for switch in SWITCHES:
        times = seconds({switch: "false"})
        ratio = shifted_mean(times.tolist(), 1) / shifted_mean(usual.tolist(), 1)
        worst = np.argmax((times + 0.1) / (usual + 0.1))
        after = f"{times[worst]:.2f}" if times[worst] < request.limit else "unsolved"
        print(
            f"| `{switch}` | {(times < request.limit).sum()} | {ratio:.2f} | "
            f"{jobs[worst][0].name}: {usual[worst]:.2f} to {after} |",
            flush=True,
        )
