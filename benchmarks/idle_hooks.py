"""What a hook that gives nothing costs."""

from functools import partial
from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from benchmarks import solvers
from benchmarks.callback_suite import pyomo_model
from benchmarks.harness import Answer, Request
from benchmarks.matrices import Matrices
from pyomo_glpk_bc import cut_generator, lazy_constraint


def _solve(decorator, problem: Matrices, request: Request) -> Answer:
    m, solver = pyomo_model(problem), pyo.SolverFactory("glpk_bc")
    if decorator is not None:
        decorator(m, name="idle")(lambda m, node: None)
    started = perf_counter()
    solver.solve(m, options=solvers.options_of(request))
    seconds, found = perf_counter() - started, solver.statistics
    if found.objective is None:
        return Answer(found.status, seconds)
    # A variable that is in no row keeps having no value.
    values = np.nan_to_num(np.array([variable.value for variable in m.x.values()], float))
    point = np.clip(values, problem.lower, problem.upper)
    return Answer(found.status, seconds, point, found.bound + problem.offset, found.nodes)


IDLE_SOLVERS = {
    "plain": partial(_solve, None),
    "lazy": partial(_solve, lazy_constraint),
    "cuts": partial(_solve, cut_generator),
}
