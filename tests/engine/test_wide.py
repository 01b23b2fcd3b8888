"""LPs that work on a core of their columns."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linear_sum_assignment

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from tests import random_models
from tests.random_models import as_pyomo, make_problem


def assignment(cost):
    size = len(cost)
    one, ones = np.eye(size), np.ones(size)
    matrix, sides = np.vstack([np.kron(one, ones), np.kron(ones, one)]), np.ones(2 * size)
    whole = np.ones(size * size)
    return make_problem(cost.ravel(), 0 * whole, whole, whole, matrix, sides, sides)


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_rule_out_the_whole_core(seed):
    """Each row is barred from its cheapest columns, which a hook reveals only bit by bit."""
    rng = np.random.default_rng(seed)
    cost = rng.integers(1, 1000, (60, 60)).astype(float)
    is_barred = cost < np.sort(cost, axis=1)[:, 25 + 8 * seed, None]
    m = as_pyomo(assignment(cost))

    @bc.lazy_constraint(m, fractional=True)
    def barred(m, node):
        is_used = (node.values(m.x).reshape(60, 60) * is_barred).sum(axis=1) > 1e-6
        for row in np.flatnonzero(is_used)[:20]:
            yield bc.Row((m.x, 60 * row + np.flatnonzero(is_barred[row])), ub=0)

    allowed = np.where(is_barred, 1e6, cost)
    found = random_models.solve(m, propagation=False)
    assert found.objective == allowed[linear_sum_assignment(allowed)].sum() == pyo.value(m.cost)


@pytest.mark.parametrize("seed", range(6))
def test_set_partitioning_with_a_tree(seed):
    rng = np.random.default_rng(seed)
    subsets = np.arange(2**16)
    members = subsets >> np.arange(16)[:, None] & 1
    chosen = rng.choice(np.flatnonzero(abs(members.sum(axis=0) - 5) <= 1), 3000, replace=False)
    matrix, ones = members[:, chosen], np.ones(3000)
    cost = (matrix.sum(axis=0) * rng.uniform(20, 200, 3000)).round() + 30
    cheapest = np.where(subsets == 0, 0, np.inf)
    for subset, price in zip(chosen, cost, strict=True):
        apart = subsets[subsets & subset == 0]
        cheapest[apart | subset] = np.minimum(cheapest[apart | subset], cheapest[apart] + price)
    problem = make_problem(cost, 0 * ones, ones, ones, matrix, ones[:16], ones[:16])
    switches = {"heuristics": seed % 2 == 0, "reduced_cost_fixing": seed % 3 > 0}
    assert solve(problem, Settings(switches=switches)).objective == cheapest[-1]
