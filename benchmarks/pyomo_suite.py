"""The whole ``solve()`` call on Pyomo models, against Pyomo's interfaces to other solvers."""

from functools import partial
from time import perf_counter

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from benchmarks.harness import GAP, Answer, Instance, Request
from benchmarks.pyomo_models import INSTANCES
from benchmarks.solvers import options_of
from pyomo_glpk_bc.pyomo_versions import NoFeasibleSolutionError


def solve_model(name: str, model: pyo.ConcreteModel, request: Request) -> Answer:
    options = {
        "glpk_bc": options_of(request),
        "highs": {"threads": 1, "mip_rel_gap": GAP, "random_seed": request.seed},
        # Pyomo's capture of a long log can deadlock with SCIP.
        "scip_direct": {
            "display/verblevel": 0,
            "limits/gap": GAP,
            "randomization/randomseedshift": request.seed,
        },
        "glpk": {"mipgap": GAP},
    }[name]
    solver = pyo.SolverFactory(name)
    solver.available()
    started = perf_counter()
    try:
        results = solver.solve(model, options=options, timelimit=int(request.limit))
    except NoFeasibleSolutionError:
        return Answer("limit", perf_counter() - started)
    seconds = perf_counter() - started
    status = str(results.solver.termination_condition)
    # The interfaces to GLPK and SCIP have no word of their own for a stop at the gap.
    if name != "glpk_bc" and status != "infeasible" and seconds < 0.98 * request.limit:
        status = "optimal"
    return Answer(status, seconds)


def _transformed(way: str, name: str, model: pyo.ConcreteModel, request: Request) -> Answer:
    started = perf_counter()
    pyo.TransformationFactory(f"gdp.{way}").apply_to(model)
    spent = perf_counter() - started
    answer = solve_model(name, model, request)
    answer.seconds += spent
    return answer


def check_model(model: pyo.ConcreteModel, answer: Answer) -> None:
    objective = pyo.value(model.cost, exception=False)
    if objective is None:
        return
    for variable in model.component_data_objects(pyo.Var):
        value = variable.value or 0
        if variable.is_integer() and abs(value - round(value)) > 1.1e-5:
            answer.fault = "fractional"
    disjuncts = model.component_data_objects(Disjunct, active=True)
    blocks = [model, *(each for each in disjuncts if each.indicator_var.value)]
    for constraint in (c for block in blocks for c in block.component_data_objects(pyo.Constraint)):
        if min(constraint.lslack(), constraint.uslack()) < -1e-4:
            answer.fault = "infeasible"
    if answer.fault is None:
        answer.objective = objective


def _build(family, seed: int, sizes: tuple[int, ...]) -> pyo.ConcreteModel:
    return family(np.random.default_rng(seed), *sizes)


def pyomo_instances(families: dict = INSTANCES) -> list[Instance]:
    return [
        Instance(
            f"{family.__name__}_{seed}",
            family.__name__,
            partial(_build, family, seed, sizes),
            check_model,
        )
        for family, members in families.items()
        for seed, sizes in members
    ]


DISJUNCTIVE_SOLVERS = {"direct": partial(solve_model, "glpk_bc")} | {
    f"{name}_{way}": partial(_transformed, way, name)
    for name in ("glpk_bc", "highs")
    for way in ("bigm", "hull")
}
NONLINEAR_SOLVERS = {name: partial(solve_model, name) for name in ("glpk_bc", "scip_direct")}
PYOMO_SOLVERS = {
    name: partial(solve_model, name) for name in ("glpk_bc", "highs", "scip_direct", "glpk")
}
