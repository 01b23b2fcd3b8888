"""What a restart keeps."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.interface.problem import Mapping
from pyomo_glpk_bc.engine.interface.warm_start import _reduced_nogoods
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from tests.differential import by_highs
from tests.random_models import make_problem


def assignment(rng, size):
    """Half of the basic columns of its LP are at zero."""
    one, ones = np.eye(size), np.ones(size * size)
    matrix, sides = np.vstack([np.repeat(one, size, 1), np.tile(one, size)]), np.ones(2 * size)
    return make_problem(rng.random(size * size), 0 * ones, ones, 0 * ones, matrix, sides, sides)


@pytest.mark.parametrize("unit", [1, 4096])
def test_an_optimum_survives_the_loss_of_degenerate_basic_columns(unit):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        problem = assignment(rng, 30)
        problem = replace(problem, cost=unit * problem.cost)
        first = LinearProgram(problem)
        assert first.solve() == "optimal"
        is_basic = np.isin(np.arange(960), first.basis)
        kept = np.flatnonzero((first.solution > 0.5) | (rng.random(900) < 0.6))
        assert is_basic[kept].sum() < is_basic[:900].sum()
        columns = (each[kept] for each in (problem.cost, problem.lower, problem.upper))
        rows = problem.rows
        smaller = make_problem(
            *columns, 0 * kept, rows.matrix.toarray()[:, kept], rows.lower, rows.upper
        )
        second = LinearProgram(smaller)
        second.start_near(first.solution[kept], first.duals, np.r_[is_basic[kept], is_basic[900:]])
        assert second.solve(iteration_limit=0) == "optimal"
        assert second.objective == pytest.approx(by_highs(smaller, "on"))


def excludes(nogoods, point):
    numbers, bounds, reaches = nogoods.T
    holds = point[bounds // 2] * (1 - 2 * (bounds % 2)) >= reaches
    return any(holds[numbers == number].all() for number in numbers)


def test_reduced_nogoods_exclude_only_what_the_originals_did():
    """Column 0 is fixed at 1, and column 2 is the complement of column 1."""
    matrix = csr_array(np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 1.0]]))
    step = Mapping(matrix, np.array([1, 0, 2, 0, 0.0]), np.array([1, 3, 4]))
    exclusions = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        columns = np.concatenate([rng.permutation(5)[:2] for _ in range(3)])
        is_upper = rng.integers(2, size=6)
        reaches = rng.integers(1, 3, size=6) - 2 * is_upper
        nogoods = np.column_stack([np.arange(6) // 2, 2 * columns + is_upper, reaches])
        reduced = _reduced_nogoods(nogoods, step)
        for point in map(np.array, product(range(3), repeat=3)):
            was_excluded = excludes(nogoods, matrix @ point + step.shift)
            assert excludes(reduced, point) == was_excluded or (was_excluded and 2 in columns)
            exclusions += excludes(reduced, point)
    assert exclusions > 1000
