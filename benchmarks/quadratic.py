"""Maros and Meszaros's QPs. Ours are Pyomo models, whose translation is timed; PIQP gets arrays."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import perf_counter

import numpy as np
import pyomo.environ as pyo
from scipy import io, sparse

from benchmarks.harness import Answer, Instance, Request
from benchmarks.matrices import Matrices, check_point, read_optima


@dataclass
class QuadraticProblem:
    linear: Matrices
    #: The objective has x' hessian x / 2.
    hessian: sparse.csr_array


def read_quadratic(path: Path) -> QuadraticProblem:
    """The file's last rows are the columns' bounds."""
    data = io.loadmat(path)
    cost, lower, upper = (data[name].ravel().astype(float) for name in "qlu")
    lower[lower < -9e19], upper[upper > 9e19] = -np.inf, np.inf
    rows = len(lower) - len(cost)
    matrix = sparse.csr_array(data["A"], dtype=float)[:rows]
    columns = cost, lower[rows:], upper[rows:], np.zeros(len(cost), bool)
    linear = Matrices(*columns, matrix, lower[:rows], upper[:rows], float(data["r"].item()))
    return QuadraticProblem(linear, sparse.csr_array(data["P"], dtype=float))


def _check(problem: QuadraticProblem, answer: Answer) -> None:
    check_point(problem.linear, answer)
    if answer.point is not None and answer.fault is None:
        answer.objective += float(answer.point @ (problem.hessian @ answer.point)) / 2


def quadratic_instances(data: Path) -> list[Instance]:
    folder = data / "maros-meszaros"
    return [
        Instance(
            name,
            "qp",
            partial(read_quadratic, folder / f"{name}.mat"),
            _check,
            float(row["optimum"]),
        )
        for name, row in read_optima(folder).items()
    ]


def as_model(problem: QuadraticProblem) -> pyo.ConcreteModel:
    linear, model = problem.linear, pyo.ConcreteModel()
    bounds = list(zip(linear.lower.tolist(), linear.upper.tolist(), strict=True))
    model.x = pyo.Var(range(len(bounds)), bounds=lambda model, j: bounds[j])
    x, model.rows = list(model.x.values()), pyo.ConstraintList()
    columns, entries = linear.matrix.indices.tolist(), linear.matrix.data.tolist()
    sides = linear.row_lower.tolist(), linear.row_upper.tolist()
    for (start, end), lower, upper in zip(pairwise(linear.matrix.indptr), *sides, strict=True):
        if start < end:
            model.rows.add(
                (lower, sum(entries[k] * x[columns[k]] for k in range(start, end)), upper)
            )
    half = sparse.triu(problem.hessian).tocoo()
    products = zip(half.row.tolist(), half.col.tolist(), half.data.tolist(), strict=True)
    model.objective = pyo.Objective(
        expr=sum(a / 2 * x[j] ** 2 if j == k else a * x[j] * x[k] for j, k, a in products)
        + sum(cost * each for cost, each in zip(linear.cost.tolist(), x, strict=True) if cost)
        + linear.offset
    )
    return model


def ours(problem: QuadraticProblem, request: Request) -> Answer:
    model, solver = as_model(problem), pyo.SolverFactory("glpk_bc")
    started = perf_counter()
    solver.solve(model, options={"time_limit": request.limit, **request.options})
    seconds, linear = perf_counter() - started, problem.linear
    if solver.statistics.status != "optimal":
        return Answer("limit", seconds)
    point = np.array([each.value or 0.0 for each in model.x.values()])
    return Answer("optimal", seconds, point.clip(linear.lower, linear.upper))


def piqp(problem: QuadraticProblem, request: Request) -> Answer:
    import piqp

    linear, solver = problem.linear, piqp.SparseSolver()
    is_equation = linear.row_lower == linear.row_upper
    hessian, equations, others = map(
        sparse.csc_matrix,
        (problem.hessian, linear.matrix[is_equation], linear.matrix[~is_equation]),
    )
    sides = linear.row_lower[~is_equation], linear.row_upper[~is_equation]
    started = perf_counter()
    solver.setup(
        *(hessian, linear.cost, equations, linear.row_lower[is_equation], others, *sides),
        *(linear.lower, linear.upper),
    )
    is_solved = solver.solve() == piqp.PIQP_SOLVED
    seconds = perf_counter() - started
    return Answer("optimal", seconds, solver.result.x) if is_solved else Answer("limit", seconds)


QUADRATIC_SOLVERS = {"glpk_bc": ours, "piqp": piqp}
