"""Branch-and-cut from Python. Times include building the model; the separator's share is noted."""

from functools import partial
from math import inf
from pathlib import Path
from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from benchmarks import lazy_models, public_files, solvers
from benchmarks.harness import GAP, Answer, Instance, Request
from benchmarks.lazy_models import LazyModel
from benchmarks.matrices import Matrices, check_point, read_optima
from examples.tsplib import read_tsplib
from pyomo_glpk_bc import Row, glp, lazy_constraint
from pyomo_glpk_bc.pyomo_versions import SolverFactory, TerminationCondition

PLAIN_TSPS = ("eil51", "st70", "pr76", "kroA100", "ch130", "ch150", "d198")
EXACT_TSPS = ("st70", "kroA100", "gr120", "ch130", "ch150")
LARGE_TSPS = ("kroA200", "tsp225", "gil262", "a280", "lin318", "pr439")
GENERATED = {
    lazy_models.routing: [(2, 35, 4)],
    lazy_models.benders: [(1, 50, 50), (2, 60, 80), (3, 80, 80)],
    lazy_models.steiner: [
        (2, 60, 200, 10),
        (3, 80, 350, 12),
        (4, 80, 350, 16),
        (5, 100, 500, 20),
    ],
}


def pyomo_row(m: pyo.ConcreteModel, columns, coefficients, lower, upper):
    terms = zip(columns.tolist(), coefficients.tolist(), strict=True)
    body = pyo.quicksum(value * m.x[column] for column, value in terms)
    return None if lower == -inf else lower, body, None if upper == inf else upper


def pyomo_model(problem: Matrices) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(problem.cost)), domain=pyo.Binary)
    for variable, (_, lower, upper, whole) in zip(m.x.values(), problem.columns(), strict=True):
        if (lower, upper, whole) != (0, 1, True):
            variable.domain = pyo.Integers if whole else pyo.Reals
            variable.bounds = lower, upper
    m.cost = pyo.Objective(expr=pyomo_row(m, np.arange(len(m.x)), problem.cost, 0, 0)[1])
    m.rows = pyo.ConstraintList()
    for row in problem.rows():
        if len(row[0]):
            m.rows.add(pyomo_row(m, *row))
    return m


def _values(m: pyo.ConcreteModel) -> np.ndarray:
    return np.array([variable.value for variable in m.x.values()], float)


def with_separator(problem: Matrices, separate: solvers.Separator) -> pyo.ConcreteModel:
    m = pyomo_model(problem)

    @lazy_constraint(m, fractional=True)
    def violated(m, node):
        for columns, coefficients, lower, upper in separate(node.values(m.x)):
            yield Row((m.x, columns), coefficients, lower, upper)

    return m


def _ours(problem: Matrices, request: Request, separate: solvers.Separator) -> Answer:
    started = perf_counter()
    m, solver = with_separator(problem, separate), pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=solvers.options_of(request))
    seconds, found = perf_counter() - started, solver.statistics
    point = None if found.objective is None else _values(m)
    return Answer(found.status, seconds, point, found.bound, found.nodes)


def _loop(problem: Matrices, request: Request, separate: solvers.Separator) -> Answer:
    """Pyomo and HiGHS, solving again after each batch of rows."""
    solver = SolverFactory("highs")
    solver.available()
    started = perf_counter()
    m = pyomo_model(problem)
    while (left := request.limit - (perf_counter() - started)) > 0:
        results = solver.solve(
            m,
            time_limit=left,
            rel_gap=GAP,
            threads=1,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            break
        results.solution_loader.load_vars()
        rows = list(separate(_values(m)))
        if not rows:
            return Answer("optimal", perf_counter() - started, _values(m))
        for row in rows:
            m.rows.add(pyomo_row(m, *row))
    return Answer("limit", request.limit)


def _timing_the_separator(solver, model: LazyModel, request: Request) -> Answer:
    spent = 0.0

    def separate(point):
        nonlocal spent
        started = perf_counter()
        rows = model.separate(point)
        spent += perf_counter() - started
        return rows

    answer = solver(model.matrices, request, separate)
    answer.user_seconds = spent
    return answer


def check_lazy(model: LazyModel, answer: Answer) -> None:
    if answer.point is not None and model.separate(
        np.where(model.matrices.is_integer, answer.point.round(), answer.point + 1e-2)
    ):
        answer.fault = "violates a lazy row"
    else:
        check_point(model.matrices, answer)


def tsp_instances(folder: Path, names: tuple[str, ...], exact: bool) -> list[Instance]:
    def load(name: str) -> LazyModel:
        return lazy_models.tsp(read_tsplib(folder / f"{name}.tsp")[0], exact)

    family, optima = "tsp_exact" if exact else "tsp", read_optima(folder)
    return [
        Instance(
            f"{family}_{name}",
            family,
            partial(load, name),
            check_lazy,
            float(optima[name]["optimum"]),
        )
        for name in names
    ]


def _routes(path: Path) -> LazyModel:
    vehicles = int(path.stem.rpartition("-k")[2])
    return lazy_models.capacitated_routes(*public_files.read_cvrp(path), vehicles)


# For each family: its folder, its files' suffix, and how to make a model of one.
PUBLIC = {
    "atsp": ("atsp", "atsp", lambda path: lazy_models.atsp(public_files.read_atsp(path))),
    "cvrp": ("cvrplib", "vrp", _routes),
    "stp": (
        "steinlib",
        "stp",
        lambda path: lazy_models.steiner_tree(*public_files.read_steiner(path)),
    ),
    "facility": (
        "facility",
        "txt",
        lambda path: lazy_models.facility_location(*public_files.read_facility(path)),
    ),
}


def public_instances(data: Path) -> list[Instance]:
    return tsp_instances(data / "tsplib", LARGE_TSPS, True) + [
        Instance(
            f"{family}_{name}",
            family,
            partial(load, data / folder / f"{name}.{suffix}"),
            check_lazy,
            float(known["optimum"]),
        )
        for family, (folder, suffix, load) in PUBLIC.items()
        for name, known in read_optima(data / folder).items()
    ]


def callback_instances(data: Path) -> list[Instance]:
    folder = data / "tsplib"
    generated = [
        Instance(
            f"{family.__name__}_{sizes[0]}", family.__name__, partial(family, *sizes), check_lazy
        )
        for family, members in GENERATED.items()
        for sizes in members
    ]
    return (
        tsp_instances(folder, PLAIN_TSPS, False)
        + tsp_instances(folder, EXACT_TSPS, True)
        + generated
    )


CALLBACK_SOLVERS = {
    name: partial(_timing_the_separator, solver)
    for name, solver in {
        "glpk_bc": _ours,
        "ripsolve": solvers.ripsolve,
        "scip": solvers.scip,
        "highs_loop": _loop,
        "glpk": partial(solvers.glpk, br_tech=glp.GLP_BR_PCH),
        "cbc": solvers.cbc,
    }.items()
}
