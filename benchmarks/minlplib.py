"""MINLPLib's convex models against their published optima, with the objective in both spellings."""

from math import inf
from pathlib import Path

import pyomo.environ as pyo

from benchmarks.harness import GAP
from benchmarks.matrices import read_optima
from benchmarks.nl_files import read_nl
from pyomo_glpk_bc import ModelError

# The published optima have about seven right digits, and their points a tolerance of their own.
_PUBLISHED_ERROR = 1e-5
_ALLOWED_VIOLATION = 1e-5


def check_minlplib(data: Path, limit: float) -> None:
    folder, tally = data / "minlplib", dict.fromkeys(("optimal", "valid bounds", "faults"), 0)
    for name, record in read_optima(folder).items():
        for defines_objective in (False, True):
            model = read_nl(folder / f"{name}.nl", defines_objective)
            verdict, figures = _judged(model, float(record["optimum"]), limit)
            tally[verdict if verdict in tally else "faults"] += 1
            spelling = "equation" if defines_objective else "as given"
            print(f"{name:24}{spelling:10}{verdict:14}{figures}", flush=True)
    print(tally)
    raise SystemExit(tally["faults"] > 0)


def _judged(m: pyo.ConcreteModel, optimum: float, limit: float) -> tuple[str, str]:
    solver, sense = pyo.SolverFactory("glpk_bc"), int(m.cost.sense)
    try:
        solver.solve(m, options={"time_limit": limit, "rel_gap": GAP})
    except ModelError as error:
        return "refused", str(error)
    found = solver.statistics
    objective = sense * inf if found.objective is None else pyo.value(m.cost)
    figures = f"{objective:16.8g}{found.bound:16.8g}{optimum:16.8g}{found.seconds:7.2f} s"
    margin = _PUBLISHED_ERROR * max(1.0, abs(optimum))
    if found.objective is not None and _violation(m) > _ALLOWED_VIOLATION:
        return "infeasible", f"{figures}; a row is violated by {_violation(m):.2g}"
    if sense * (found.bound - optimum) > margin or sense * (optimum - objective) > margin:
        return "wrong", figures
    if found.status == "optimal":
        is_near = abs(objective - optimum) <= margin + 2 * GAP * abs(optimum)
        return "optimal" if is_near else "wrong", figures
    return "valid bounds" if found.status == "time limit" else found.status, figures


def _violation(m: pyo.ConcreteModel) -> float:
    """Beyond a share of the side, for a side that is large."""
    rows = m.component_data_objects(pyo.Constraint)
    return max(
        (-row.slack() / max(1, 1e-3 * abs(row.ub or row.lb or 0)) for row in rows), default=0
    )
