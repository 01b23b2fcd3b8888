"""The public graph instances in three ways: with `graphs`, with `Graph` in a hook, and with the
separators of the callback suite. Times include building the model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from benchmarks import public_files, solvers
from benchmarks.callback_suite import CALLBACK_SOLVERS, PUBLIC, check_lazy, public_instances
from benchmarks.harness import Answer, Instance, Request
from benchmarks.lazy_models import LazyModel, tsp
from benchmarks.matrices import read_optima
from examples.tsplib import read_tsplib
from pyomo_glpk_bc import graphs, lazy_constraint

MOST_CITIES = 600


@dataclass
class _Case:
    """The callback suite's model, and its columns as the edges of a graph."""

    family: str
    model: LazyModel
    #: Further arguments of the graph constraint.
    arguments: dict[str, Any]


def _edge_model(model: LazyModel) -> pyo.ConcreteModel:
    matrices, m = model.matrices, pyo.ConcreteModel()
    m.x = pyo.Var(
        list(zip(*(ends.tolist() for ends in model.edges), strict=True)), domain=pyo.Binary
    )
    variables = list(m.x.values())
    for edge in np.flatnonzero(matrices.upper > 1).tolist():
        variables[edge].domain = pyo.Integers
        variables[edge].bounds = 0, 2
    terms = zip(matrices.cost.tolist(), variables, strict=True)
    m.cost = pyo.Objective(expr=pyo.quicksum(cost * variable for cost, variable in terms))
    return m


def _add_rows(m: pyo.ConcreteModel, model: LazyModel, count: int | None = None) -> None:
    variables, m.rows = list(m.x.values()), pyo.ConstraintList()
    for columns, entries, lower, upper in list(model.matrices.rows())[:count]:
        terms = zip(entries.tolist(), columns.tolist(), strict=True)
        if len(columns):
            body = pyo.quicksum(entry * variables[column] for entry, column in terms)
            m.rows.add((lower, body, None if upper == np.inf else upper))


def _with_constraint(case: _Case) -> pyo.ConcreteModel:
    m = _edge_model(case.model)
    if case.family == "cvrp":
        _add_rows(m, case.model, 1)
        graphs.routes(m, m.x, directed=False, depot=0, **case.arguments)
    elif case.family == "stp":
        _add_rows(m, case.model)
        graphs.connected(m, m.x, directed=True, root=0, **case.arguments)
    else:
        graphs.circuit(m, m.x, directed=case.family == "atsp")
    return m


def _with_hook(case: _Case) -> pyo.ConcreteModel:
    m = _edge_model(case.model)
    _add_rows(m, case.model)
    graph = graphs.Graph(m.x, directed=case.family == "stp")

    @lazy_constraint(m, fractional=True)
    def violated(m, node):
        if case.family == "stp":
            for side in graph.cuts(node, below=1, source=0, sinks=case.arguments["terminals"]):
                yield graph.crossing(side) >= 1
        else:
            for side in graph.cuts(node, below=2):
                yield graph.inside(side) <= len(side) - 1

    return m


def _solve(build: Callable[[_Case], pyo.ConcreteModel], case: _Case, request: Request) -> Answer:
    started = perf_counter()
    m, solver = build(case), pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=solvers.options_of(request))
    seconds, found = perf_counter() - started, solver.statistics
    point = None if found.objective is None else np.array([x.value for x in m.x.values()], float)
    return Answer(found.status, seconds, point, found.bound, found.nodes)


def _case(data: Path, instance: Instance) -> _Case:
    family, name, arguments = instance.family, instance.name.removeprefix(f"{instance.family}_"), {}
    if family in ("cvrp", "stp"):
        path = data / PUBLIC[family][0] / f"{name}.{PUBLIC[family][1]}"
    if family == "cvrp":
        _, demand, capacity = public_files.read_cvrp(path)
        arguments = {"demand": demand, "capacity": capacity}
    elif family == "stp":
        arguments = {"terminals": range(1, len(public_files.read_steiner(path)[3]))}
    return _Case(family, instance.load(), arguments)


def _check(case: _Case, answer: Answer) -> None:
    check_lazy(case.model, answer)


def _as_cases(data: Path, instances: list[Instance]) -> list[Instance]:
    return [
        Instance(each.name, each.family, partial(_case, data, each), _check, each.optimum)
        for each in instances
    ]


def graph_instances(data: Path) -> list[Instance]:
    return _as_cases(data, [each for each in public_instances(data) if each.family != "facility"])


def hook_instances(data: Path) -> list[Instance]:
    return [each for each in graph_instances(data) if each.family in ("tsp_exact", "stp")]


def tour_instances(data: Path) -> list[Instance]:
    """The number in a name of TSPLIB is its count of cities."""

    def load(name: str) -> LazyModel:
        return tsp(read_tsplib(data / "tsplib" / f"{name}.tsp")[0], True)

    sizes = {name: int("".join(filter(str.isdigit, name))) for name in read_optima(data / "tsplib")}
    instances = [
        Instance(name, "tsp", partial(load, name), check_lazy, float(row["optimum"]))
        for name, row in read_optima(data / "tsplib").items()
        if sizes[name] <= MOST_CITIES
    ]
    return _as_cases(data, sorted(instances, key=lambda each: sizes[each.name]))


GRAPH_SOLVERS = {
    "graphs": partial(_solve, _with_constraint),
    "python": lambda case, request: CALLBACK_SOLVERS["glpk_bc"](case.model, request),
}
HOOK_SOLVERS = {"Graph": partial(_solve, _with_hook), "python": GRAPH_SOLVERS["python"]}
