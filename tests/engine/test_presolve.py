from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.presolve.driver import presolve
from pyomo_glpk_bc.engine.settings import Settings
from tests.awkward_models import general
from tests.differential import oracle
from tests.random_models import integer_points, make_problem, random_integer_problem


def reduce(problem, may_drop_points=True):
    exposed = np.full(len(problem.cost), not may_drop_points)
    reduction = presolve(problem, Model(problem), Settings(), exposed, Clock())
    return None if reduction.is_infeasible else (reduction.problem, reduction.mapping)


def test_without_dual_reductions_every_integer_point_survives():
    removed = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng, rng.integers(2, 6), rng.integers(1, 4))
        points, reduction = integer_points(problem), reduce(problem, may_drop_points=False)
        rebuilt = np.empty((0, len(problem.cost)))
        if reduction is not None:
            reduced, mapping = reduction
            rebuilt = integer_points(reduced) @ mapping.matrix.T + mapping.shift
            removed += len(problem.cost) - len(reduced.cost)
        assert sorted(rebuilt.round(6).tolist()) == sorted(points.tolist()), seed
    assert removed > 100


def test_all_reductions_keep_the_optimum():
    for seed in range(400):
        problem = general(np.random.default_rng(seed))
        expected, reduction = oracle(problem, "off"), reduce(problem)
        found = inf
        if reduction is not None:
            reduced = reduction[0]
            found = oracle(reduced, "off") if len(reduced.cost) else 0.0
            found = None if found is None else found + reduced.offset
        assert None in (expected, found) or found == pytest.approx(expected, abs=1e-5), seed


KNAPSACK = [3, 5, 7, 4]


@pytest.mark.parametrize(
    ("row", "lower", "upper", "shape"),
    [
        pytest.param([1, 0, 0, 0], -inf, 2, (1, 4), id="singleton"),
        pytest.param([1, 1, 1, 1], -inf, 99, (1, 4), id="redundant"),
        pytest.param([-6, -10, -14, -8], -60, inf, (1, 4), id="parallel"),
        pytest.param([1, -1, 0, 0], 0, 0, (1, 3), id="aggregation"),
        pytest.param([1, 1, 0, 0], -inf, 0, (1, 2), id="forcing"),
    ],
)
def test_a_row_rule_removes_its_row(row, lower, upper, shape):
    problem = make_problem(
        [-4, -6, -9, -5], [0] * 4, [4] * 4, [1] * 4, [KNAPSACK, row], [-inf, lower], [31, upper]
    )
    reduced, _ = reduce(problem)
    assert reduced.rows.matrix.shape == shape
    assert oracle(reduced) + reduced.offset == oracle(problem)


def test_a_big_m_is_tightened():
    problem = make_problem([-1, -1, 3], [0] * 3, [4, 5, 1], [0, 0, 1], [[1, 1, -1e6]], [-inf], [0])
    assert np.abs(reduce(problem)[0].rows.matrix.data).max() == 9


def test_dual_reductions_wait_for_all_rows_to_be_known():
    # Column 0 only loosens the row, and column 2 is a dearer copy of column 1.
    problem = make_problem(
        [-1, 2, 3, 4], [0] * 4, [1, inf, 5, 5], [1] * 4, [[1, 2, 2, 5]], [12], [inf]
    )
    assert set(reduce(problem)[1].kept) <= {1, 3}
    assert len(reduce(problem, may_drop_points=False)[1].kept) == 4


def test_an_equation_shows_that_a_column_is_whole_or_that_no_point_is():
    rows = [[1, 2, -3, 5], [0.7, 1.3, 1, 1]]
    problem = make_problem(
        [1, -1, -1, 1], [0] * 4, [3, 9, 9, 9], [0, 1, 1, 1], rows, [4, -inf], [4, 11]
    )
    assert reduce(problem)[0].is_integer.all()
    assert reduce(make_problem([0, 0], [-inf] * 2, [inf] * 2, [1, 1], [[2, -2]], [1], [1])) is None
