"""Seeded small models with their optima by enumeration, as arrays and in Pyomo."""

from dataclasses import replace
from functools import cache
from itertools import product
from math import inf

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import to_scipy

PLAIN = {"presolve": False, "cuts": False, "heuristics": False}


def make_problem(cost, lower, upper, is_integer, matrix, row_lower, row_upper):
    cost, lower, upper, row_lower, row_upper = (
        np.array(side, float) for side in (cost, lower, upper, row_lower, row_upper)
    )
    matrix = csr_array(np.array(matrix, float).reshape(len(row_lower), len(cost)))
    return Problem(
        cost, lower, upper, np.array(is_integer, bool), Rows(matrix, row_lower, row_upper)
    )


def random_integer_problem(rng, columns=7, rows=4, continuous=0):
    """Bounded, mostly feasible, and with a fractional relaxation."""
    lower = rng.choice([0, 0, 0, -1], columns)
    upper = lower + rng.choice([1, 1, 1, 2, 3], columns)
    matrix = rng.integers(-4, 10, (rows, columns)) * (rng.random((rows, columns)) < 0.75)
    activity = matrix @ rng.integers(lower, upper + 1)
    kind = rng.choice(4, rows, p=[0.5, 0.25, 0.1, 0.15])
    row_lower = np.where(kind == 0, -inf, activity - (kind != 2) * rng.integers(0, 9, rows) / 2)
    row_upper = np.where(kind == 1, inf, activity + (kind != 2) * rng.integers(-1, 9, rows) / 2)
    is_integer = np.arange(columns) >= continuous
    cost = rng.integers(-12, 9, columns) * rng.choice([1, 0.5, 0.37])
    return make_problem(
        cost, lower, upper, is_integer, matrix, np.minimum(row_lower, row_upper), row_upper
    )


def integer_points(problem):
    """All feasible points of a bounded problem whose columns are all integer."""
    ranges = [np.arange(lo, hi + 1) for lo, hi in zip(problem.lower, problem.upper, strict=True)]
    points = np.array(list(product(*ranges)), float)
    activity = points @ to_scipy(problem.rows.matrix).T
    is_inside = (activity >= problem.rows.lower - 1e-9) & (activity <= problem.rows.upper + 1e-9)
    return points[is_inside.all(axis=1)]


def relaxation_by_scipy(problem):
    matrix, rows = to_scipy(problem.rows.matrix).toarray(), problem.rows
    sides = np.append(rows.upper, -rows.lower)
    return linprog(
        problem.cost,
        np.vstack([matrix, -matrix])[sides < inf],
        sides[sides < inf],
        bounds=np.column_stack([problem.lower, problem.upper]),
        options={"presolve": False},
    )


def enumerated_optimum(problem):
    """Infinite if there is no solution. Continuous columns are settled by SciPy's LP solver."""
    if problem.is_integer.all():
        return (integer_points(problem) @ problem.cost).min(initial=inf)
    best, whole = inf, np.flatnonzero(problem.is_integer)
    for values in product(*(np.arange(problem.lower[j], problem.upper[j] + 1) for j in whole)):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[whole] = upper[whole] = values
        answer = relaxation_by_scipy(replace(problem, lower=lower, upper=upper))
        best = min(best, answer.fun if answer.status == 0 else inf)
    return best


def row_of(m, problem, number):
    columns, values, lower, upper = problem.rows.row(number)
    body = sum(value * m.x[j] for j, value in zip(columns.tolist(), values.tolist(), strict=True))
    if (lower, upper) == (-inf, inf):
        return pyo.Constraint.Feasible
    body = body if len(columns) else 0 * m.x[0]
    return None if lower == -inf else lower, body, None if upper == inf else upper


def as_pyomo(problem, sense=1, hidden=()):
    """With sense -1 it maximises the negated cost. Hidden rows are left out."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(problem.cost)),
        domain=lambda m, j: pyo.Integers if problem.is_integer[j] else pyo.Reals,
        bounds=lambda m, j: (float(problem.lower[j]), float(problem.upper[j])),
    )
    m.rows = pyo.Constraint(
        [row for row in range(len(problem.rows)) if row not in hidden],
        rule=lambda m, row: row_of(m, problem, row),
    )
    m.cost = pyo.Objective(
        expr=sense * sum(c * m.x[j] for j, c in enumerate(problem.cost.tolist())), sense=sense
    )
    return m


def knapsack_problem(items=12, seed=0):
    rng = np.random.default_rng(seed)
    weight = rng.integers(20, 60, (2, items))
    profit = weight.sum(axis=0) + rng.integers(0, 15, items)
    ones = np.ones(items)
    return make_problem(
        -profit, 0 * ones, ones, ones, weight, [-inf] * 2, weight.sum(axis=1) // 2 + 0.5
    )


@cache
def _knapsack_optimum(items, seed):
    return -enumerated_optimum(knapsack_problem(items, seed))


def knapsack(items=12, seed=0):
    """A maximisation that needs branching, and its optimum."""
    return as_pyomo(knapsack_problem(items, seed), -1), _knapsack_optimum(items, seed)


def market_split(rows=5, seed=0):
    """Far too hard to finish (Cornuejols and Dawande), though solutions are easy to find."""
    columns = 10 * (rows - 1)
    weight = np.random.default_rng(seed).integers(0, 100, (rows, columns))
    target = weight.sum(axis=1) // 2
    kinds = np.arange(columns + 2 * rows) < columns
    matrix = np.hstack([weight, np.eye(rows), -np.eye(rows)])
    return make_problem(~kinds, 0 * kinds, np.where(kinds, 1, inf), kinds, matrix, target, target)


def solve(model, **options):
    """Solve through the classic interface, and return the statistics."""
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(model, options=options)
    return solver.statistics
