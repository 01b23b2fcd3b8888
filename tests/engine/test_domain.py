"""Propagation and conflict analysis, step by step, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from pyomo_glpk_bc.engine.search.inspection import Inspector

from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.settings import Settings
from tests.random_models import integer_points, make_problem, random_integer_problem


def within(points, bounds):
    """Those that satisfy each (column, is_upper, value)."""
    for column, is_upper, value in bounds:
        points = points[points[:, column] <= value if is_upper else points[:, column] >= value]
    return points


def fits_set(points, ordered_set):
    places = [np.flatnonzero(np.abs(point[ordered_set.columns]) > 1e-6) for point in points]
    return np.array([not len(each) or np.ptp(each) < ordered_set.width for each in places], bool)


def drawn(seed, has_sets):
    rng = np.random.default_rng(seed)
    problem = random_integer_problem(rng, 7, 4)
    points = integer_points(problem)
    sets = [
        OrderedSet(int(rng.integers(1, 3)), rng.permutation(7)[:4]) for _ in range(2 * has_sets)
    ]
    for each in sets:
        points = points[fits_set(points, each)]
    return rng, replace(problem, constraints=set_constraints(sets)), points


def dive(rng, inspector):
    """Decides until it fails or all is fixed. After each: the decisions, and whether it lives."""
    decisions, is_alive = [], inspector.propagate()
    while is_alive and len(columns := np.flatnonzero(np.less(*inspector.bounds()))):
        column, is_upper = int(rng.choice(columns)), bool(rng.integers(2))
        lower, upper = (side[column] for side in inspector.bounds())
        decisions.append((column, is_upper, float(rng.integers(lower, upper) + (not is_upper))))
        is_alive = inspector.decide(*decisions[-1])
        yield decisions, is_alive


@pytest.mark.parametrize("has_sets", [False, True])
def test_propagation_keeps_every_solution_and_only_solutions_survive(has_sets):
    leaves = 0
    for seed in range(300):
        rng, problem, points = drawn(seed, has_sets)
        inspector = Inspector(problem, Settings())
        for decisions, is_alive in dive(rng, inspector):
            left, (lower, upper) = within(points, decisions), inspector.bounds()
            assert ((lower <= left) & (left <= upper)).all() if is_alive else len(left) == 0
            if is_alive and (lower == upper).all():
                leaves += 1
                assert len(left) == 1
    assert leaves > 20


@pytest.mark.parametrize("has_sets", [False, True])
def test_backtracking_restores_each_level(has_sets):
    for seed in range(100):
        rng, problem, _ = drawn(seed, has_sets)
        inspector = Inspector(problem, Settings())
        inspector.propagate()
        levels = [inspector.bounds(), *(inspector.bounds() for _ in dive(rng, inspector))]
        for level in reversed(range(len(levels) - 1)):
            inspector.backtrack(level)
            assert np.array_equal(inspector.bounds(), levels[level])


@pytest.mark.parametrize("has_sets", [False, True])
def test_a_nogood_excludes_the_failed_node_and_no_solution(has_sets):
    found = 0
    for seed in range(1500):
        rng, problem, points = drawn(seed, has_sets)
        inspector = Inspector(problem, Settings())
        for _, is_alive in dive(rng, inspector):
            if not is_alive and (nogood := inspector.nogood()) is not None:
                found += 1
                assert len(within(points, nogood)) == 0
                assert len(within(np.array(inspector.bounds()), nogood)) == 2
    assert found > 20


def test_a_handler_explains_its_deduction():
    """x0 zeroes x1 by the set. Then x2 and x3 must both be 1, but exclude each other."""
    rows = [[0, 1, 1, 0, 0], [0, 1, 0, 1, 0], [0, 0, 1, 1, 1]]
    problem = make_problem([0] * 5, [0] * 5, [1] * 5, [1] * 5, rows, [1, 1, 0], [2, 2, 2])
    sets = set_constraints([OrderedSet(1, np.array([0, 1]))])
    inspector = Inspector(replace(problem, constraints=sets), Settings())
    assert inspector.propagate() and inspector.decide(4, False, 1)
    assert not inspector.decide(0, False, 1)
    assert sorted(inspector.nogood()) == [(1, True, 0), (4, False, 1)]
    inspector.backtrack(0)
    # Here the set itself fails, so the nogood can only come from its explanation.
    problem = make_problem(
        [0] * 3, [0] * 3, [1] * 3, [1] * 3, [[1, 0, -1], [0, 1, -1]], [0, 0], [1, 1]
    )
    inspector = Inspector(replace(problem, constraints=sets), Settings())
    assert inspector.propagate() and not inspector.decide(2, False, 1)
    assert inspector.nogood() == [(2, False, 1)]
