"""Each constraint handler on its own."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from pyomo_glpk_bc.engine.search.inspection import Inspector

from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.univariate_convex import (
    FUNCTION_NAMES,
    UnivariateConvexConstraints,
)
from tests.engine.test_domain import fits_set, within
from tests.random_models import make_problem


def boxed(count, size, constraints):
    ones = np.ones(count)
    problem = make_problem(ones, -size * ones, size * ones, 0 * ones, [ones], [-inf], [inf])
    return Inspector(replace(problem, constraints=constraints), Settings())


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_set_is_checked_and_its_children_keep_all_solutions_but_not_the_point(width):
    ordered_set = OrderedSet(width, np.array([3, 0, 4, 1, 2]))
    inspector = boxed(5, 2, set_constraints([ordered_set]))
    points = np.array(list(product([-1.0, 0, 2], repeat=5)))
    fits = fits_set(points, ordered_set)
    assert [inspector.accepts(point) for point in points] == fits.tolist()
    for point in points[~fits]:
        children = inspector.children(point)
        assert not any(len(within(point[None], child)) for child in children)
        kept = {tuple(each) for child in children for each in within(points[fits], child)}
        assert len(kept) == fits.sum()


def test_a_nonzero_member_zeroes_those_that_are_too_far():
    inspector = boxed(5, 2, set_constraints([OrderedSet(2, np.arange(5))]))
    assert inspector.decide(2, True, -0.5)
    assert np.array_equal(inspector.bounds(), [[0, -2, -2, -2, 0], [0, 2, -0.5, 2, 0]])


def test_a_bound_within_the_tolerance_of_zero_implies_nothing():
    inspector = boxed(2, 2, set_constraints([OrderedSet(1, np.arange(2))]))
    assert inspector.decide(0, False, 5e-7) and inspector.bounds()[1][1] == 2


@pytest.mark.parametrize(
    ("name", "exponent", "function"),
    [("power", 2, np.square), ("exp", 0, np.exp), ("cosh", 0, np.cosh)],
)
def test_a_convex_constraint_is_checked_repaired_and_separated(name, exponent, function):
    shape = [FUNCTION_NAMES.index(name), exponent, 1, 0, 0, -inf, inf, 0, 0]
    parts = np.array([[0, -1, 1]], np.intc), np.array([[1.0, 0, 1]]), np.array([[0.0, 1, 0]])
    inspector = boxed(2, 50, (UnivariateConvexConstraints(np.array([shape], float), *parts),))
    graph = np.array([(x, function(x)) for x in np.linspace(-3, 3, 25)])
    for on_graph in graph:
        below = on_graph - [0, 0.01]
        assert inspector.accepts(on_graph) and not inspector.accepts(below)
        assert inspector.repaired(below) == pytest.approx(on_graph)
        assert inspector.children(below) == inspector.rows_against(on_graph) == []
        ((columns, entries, _, upper),) = inspector.rows_against(below)
        assert below[columns] @ entries > upper + 0.009
        assert (graph[:, columns] @ entries <= upper + 1e-9).all()
