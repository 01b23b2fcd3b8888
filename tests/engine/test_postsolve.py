"""Duals and bases that come back through presolve, held to the optimality conditions."""

from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.optimum import program_at
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from tests.differential import by_highs
from tests.random_models import make_problem
from tests.reducible_models import REDUCIBLE_KINDS, long_account


def reducible_lp(rng):
    """Sparse and degenerate, with singleton, forcing and parallel rows, and equal columns."""
    columns, rows = rng.integers(4, 25), rng.integers(3, 20)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 2.8 / columns)
    matrix[-1] = rng.choice([-2, 1, 3]) * matrix[0]
    matrix[:, -1] = matrix[:, 0]
    lower, upper = rng.choice([0, 0, 0, -1, -inf], columns), rng.choice([1, 3, inf], columns)
    activity = matrix @ np.clip(rng.integers(-1, 3, columns), lower, upper)
    below, above = rng.choice([0, 0, 1, inf], (2, rows))
    cost = rng.integers(-2, 6, columns) * np.where(np.isinf(lower), -1, 1)
    kinds = np.zeros(columns)
    return make_problem(cost, lower, upper, kinds, matrix, activity - below, activity + above)


def dual_objective(problem, duals):
    total = 0.0
    reduced = problem.cost - problem.rows.matrix.T @ duals
    for pushes, sides in ((duals, problem.rows), (reduced, problem)):
        total += pushes[pushes > 1e-8] @ sides.lower[pushes > 1e-8]
        total += pushes[pushes < -1e-8] @ sides.upper[pushes < -1e-8]
    return total


@pytest.mark.parametrize("kind", dict.fromkeys(REDUCIBLE_KINDS))
def test_duals_come_back_through_the_deeper_reductions(kind):
    rng, solved, needed_the_simplex = np.random.default_rng(0), 0, 0
    for _ in range(20 if kind is long_account else 300):
        problem = kind(rng).continuous()
        result, expected = solve(problem, Settings()), by_highs(problem, "off")
        assert (result.status == Status.OPTIMAL) == (abs(expected) < inf)
        if result.status == Status.OPTIMAL:
            solved += 1
            assert dual_objective(problem, result.optimum.duals(Clock())) == pytest.approx(expected)
            needed_the_simplex += result.optimum.duals(Clock(0)) is None
    assert needed_the_simplex < 0.1 * solved


def test_duals_and_bases_are_optimal_for_the_original():
    rng, solved, needed_the_simplex, pivots = np.random.default_rng(0), 0, 0, 0
    for _ in range(1500):
        problem = reducible_lp(rng)
        result, expected = solve(problem, Settings()), by_highs(problem, "off")
        assert (result.status == Status.OPTIMAL) == (abs(expected) < inf)
        if result.status != Status.OPTIMAL:
            continue
        solved += 1
        assert dual_objective(problem, result.optimum.duals(Clock())) == pytest.approx(expected)
        needed_the_simplex += result.optimum.duals(Clock(0)) is None
        basis = result.optimum.basis()
        assert basis.is_basic.sum() == len(problem.rows)
        program = program_at(problem, basis, Clock())
        assert program.solve() == "optimal" and program.objective == pytest.approx(expected)
        pivots += program.iterations > 0
    assert solved > 400 and needed_the_simplex < 0.02 * solved and pivots < 0.1 * solved
