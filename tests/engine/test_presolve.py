from itertools import combinations
from math import inf

import numpy as np
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.settings import Role, Settings
from pyomo_glpk_bc.engine.presolve import driver
from pyomo_glpk_bc.engine.presolve.catalogue import REDUCTIONS
from pyomo_glpk_bc.engine.presolve.driver import presolve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import to_scipy
from tests.awkward_models import general
from tests.differential import oracle
from tests.random_models import (
    as_pyomo,
    enumerated_optimum,
    integer_points,
    knapsack_problem,
    make_problem,
    random_integer_problem,
    solve,
)
from tests.structured_models import logical, side_by_side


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
            rebuilt = integer_points(reduced) @ to_scipy(mapping.matrix).T + mapping.shift
            removed += len(problem.cost) - len(reduced.cost)
        assert sorted(rebuilt.round(6).tolist()) == sorted(points.tolist()), seed
    assert removed > 100


@pytest.mark.parametrize(
    "name", ["probing", "clique merging", "cancellation", "dominated columns", "dual bounds"]
)
def test_a_dear_reduction_against_enumeration(name, monkeypatch):
    """Whatever values the exposed columns take, the best point with those values must stay."""

    def best_by_exposed_values(points, cost, exposed):
        best = {}
        for point in points.round(6):
            key = tuple(point[exposed])
            best[key] = min(best.get(key, inf), point @ cost)
        return best

    cheap = [each for each in REDUCTIONS if Role.HELPER in each.roles]
    changed = 0
    for seed in range(250):
        rng = np.random.default_rng(seed)
        problem = logical(rng, 11)
        exposed = rng.random(len(problem.cost)) < rng.choice([0, 0.3, 1])
        sizes = []
        for rules in (cheap, cheap + [each for each in REDUCTIONS if each.name == name]):
            monkeypatch.setattr(driver, "REDUCTIONS", rules)
            found = presolve(problem, Model(problem), Settings(), exposed, Clock())
            matrix, spans = found.problem.rows.matrix, found.problem.upper - found.problem.lower
            sizes.append((matrix.nnz, matrix.data.sum(), spans.sum()))
        changed += sizes[0] != sizes[1]
        rebuilt = (
            integer_points(found.problem) @ to_scipy(found.mapping.matrix).T + found.mapping.shift
        )
        points = integer_points(problem)
        assert {*map(tuple, rebuilt.round(6))} <= {*map(tuple, points)}, seed
        assert best_by_exposed_values(rebuilt, problem.cost, exposed) == best_by_exposed_values(
            points, problem.cost, exposed
        ), seed
    assert changed >= 3


@pytest.mark.parametrize("kind", [general, logical])
def test_all_reductions_keep_the_optimum(kind):
    for seed in range(400):
        problem = kind(np.random.default_rng(seed))
        expected, reduction = oracle(problem, "off"), reduce(problem)
        found = inf
        if reduction is not None:
            reduced = reduction[0]
            found = oracle(reduced, "off") if len(reduced.cost) else 0.0
            found = None if found is None else found + reduced.offset
        assert None in (expected, found) or found == pytest.approx(expected, abs=1e-5), seed


def test_probing_replaces_continuous_columns_that_a_binary_decides():
    rows = [[1, 1, 1, -3, 0, 0], [2, 3, 0, 0, 4, 5], [0, 1, 4, 0, 3, 1]]
    problem = make_problem(
        [-1, -2, -1, 1, -2, -3], [0] * 6, [1] * 6, [0, 0, 0, 1, 1, 1], rows, [0, 1, 1], [0, 13, 8]
    )
    assert not {0, 1, 2} & {*reduce(problem, may_drop_points=False)[1].kept}


def test_the_edges_of_a_complete_graph_become_one_row():
    rows = [np.isin(np.arange(6), pair) for pair in combinations(range(6), 2)]
    problem = make_problem([-1] * 6, [0] * 6, [1] * 6, [1] * 6, rows, [-inf] * 15, [1] * 15)
    reduced = reduce(problem, may_drop_points=False)[0]
    assert to_scipy(reduced.rows.matrix).toarray().tolist() == [[1] * 6]


def test_independent_parts_are_solved_apart_unless_a_hook_may_tie_them():
    parts = [knapsack_problem(12, seed) for seed in range(4)]
    m = as_pyomo(side_by_side(parts))
    found = solve(m, cuts=False, heuristics=False)
    assert found.objective == sum(map(enumerated_optimum, parts)) and found.nodes < 1000

    # No column of the first two parts may be taken in both.
    @bc.lazy_constraint(m, variables=[m.x[j] for j in range(24)])
    def not_both(m, node):
        yield from (m.x[j] + m.x[12 + j] <= 1 for j in range(12))

    first, second = map(integer_points, parts[:2])
    tied = np.add.outer(first @ parts[0].cost, second @ parts[1].cost)[first @ second.T == 0]
    assert solve(m).objective == tied.min() + sum(map(enumerated_optimum, parts[2:]))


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


@pytest.mark.parametrize("big", [1e6, 1e9])
def test_a_big_m_is_tightened(big):
    problem = make_problem([-1, -1, 3], [0] * 3, [4, 5, 1], [0, 0, 1], [[1, 1, -big]], [-inf], [0])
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


@pytest.mark.parametrize("sign", [1, -1])
def test_products_of_binaries_are_whole_whatever_else_holds_them(sign):
    """Each z is at least x + y - 1, and a budget with uneven weights limits it from above."""
    pairs, count = list(combinations(range(6), 2)), 21
    for seed in range(20):
        rng, matrix = np.random.default_rng(seed), np.zeros((16, count))
        for row, pair in enumerate(pairs):
            matrix[row, [*pair, 6 + row]] = 1, 1, -sign
        matrix[15, 6:] = sign * rng.uniform(0.5, 1.5, 15)
        is_integer = np.arange(count) < 6
        lower = np.where(is_integer, 0, min(sign, 0))
        cost, sides = -rng.uniform(1, 2, count) * is_integer, [1] * 15 + [rng.uniform(3, 8)]
        problem = make_problem(cost, lower, lower + 1, is_integer, matrix, [-inf] * 16, sides)
        assert reduce(problem)[0].is_integer.all()
        assert solve(as_pyomo(problem)).objective == pytest.approx(oracle(problem))


def test_a_big_m_does_not_make_a_row_look_harmless():
    """With the binary at 1, its rows say that 1.5 w - 0.6 x is 5.9."""
    rows = [[-0.6, 1e9, 1.5], [-0.6, -1e9, 1.5]]
    problem = make_problem(
        [-6, -1, -6], [-2, 0, 4], [1, 1, 4], [0, 1, 0], rows, [-inf, 5.9 - 1e9], [1e9 + 5.9, inf]
    )
    assert solve(as_pyomo(problem)).objective == pytest.approx(-30)


@pytest.mark.parametrize("big", [1e8, 1e9, 1e12])
def test_a_row_of_one_binary_holds_whatever_its_big_m(big):
    problem = make_problem([5, 0], [0, 1], [1, 1], [1, 0], [[-big, 1]], [-inf], [0])
    reduced, mapping = reduce(problem)
    assert (reduced.offset, mapping.shift.tolist()) == (5, [1, 1])
