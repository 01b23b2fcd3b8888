"""Small models for the reductions that look beyond one row. Half have some integer columns."""

from math import inf

import numpy as np

from tests.random_models import make_problem


def _kinds(rng, upper):
    return (rng.random(len(upper)) < rng.choice([0, 0.4])) & (upper < inf)


def radial_lines(rng):
    """Flows on a tree, with capacities to be bought, some of which the balances never reach."""
    count = rng.integers(3, 8)
    tree = np.vstack([np.zeros(count), np.eye(count)])
    tree[[rng.integers(k + 1) for k in range(count)], np.arange(count)] = -1
    one, none = np.eye(count), np.zeros((count, count + 1))
    matrix = np.block([[tree, 0 * tree, np.eye(count + 1)], [one, -one, none], [-one, -one, none]])
    demand, supply = rng.integers(0, 5, count + 1), rng.integers(1, 9, count + 1)
    lower = np.r_[[-inf] * count, rng.integers(0, 12, count), 0 * supply]
    upper = np.r_[[inf] * 2 * count, supply]
    cost = np.r_[np.zeros(count), rng.integers(1, 5, 2 * count + 1)]
    sides = np.r_[demand, [-inf] * 2 * count], np.r_[demand, [0] * 2 * count]
    return make_problem(cost, lower, upper, _kinds(rng, upper), matrix, *sides)


def penalised_rows(rng):
    """Each row may be missed at a price, which bounds its dual. Some prices make a ray."""
    rows, count = rng.integers(2, 6), rng.integers(3, 9)
    own = rng.integers(-2, 4, (rows, count)) * (rng.random((rows, count)) < 0.5)
    matrix = np.hstack([own, np.eye(rows), -np.eye(rows)])
    cost = np.r_[rng.integers(-12, 13, count), rng.integers(0, 4, rows), rng.integers(-1, 4, rows)]
    upper = np.r_[rng.choice([1, 4, 4, inf], count), rng.choice([inf, inf, inf, 2], 2 * rows)]
    side, (below, above) = rng.integers(-3, 9, rows), rng.choice([0, 0, 2, inf], (2, rows))
    kinds = _kinds(rng, upper)
    return make_problem(cost, 0 * cost, upper, kinds, matrix, side - below, side + above)


def shared_budget(rng):
    """Columns that are in one row alone compete for it with some that are in others too."""
    alone, others = rng.integers(3, 9), rng.integers(2, 5)
    budget = rng.integers(1, 6, alone + others) * rng.choice([1, 1, -1], alone + others)
    matrix = np.vstack([budget, np.pad(rng.integers(-2, 4, (2, others)), ((0, 0), (alone, 0)))])
    cost, upper = (
        -np.sign(budget) * rng.integers(1, 9, len(budget)),
        rng.integers(1, 4, len(budget)),
    )
    kinds = _kinds(rng, upper) & (np.arange(len(budget)) >= alone)
    sides = [-inf] * 3, [rng.integers(-5, 25), 3, 4]
    return make_problem(cost, 0 * cost, upper, kinds, matrix, *sides)


def long_account(rng):
    """Two-term equations whose columns meet in long rows, and a capacity in a long column."""
    count = 110
    one, none = np.eye(count), np.zeros((count, count))
    prices = rng.integers(0, 3, (2, 3 * count)) * rng.choice([1, 1, 2, -1], (2, 3 * count))
    matrix = np.block(
        [[-2 * one, one, none], [one, none, one], [none, one, none], [one, one, none]]
    )
    matrix = np.column_stack([np.vstack([matrix, prices]), np.zeros(4 * count + 2)])
    matrix[2 * count : 4 * count, -1] = -1
    matrix[:, :count] *= rng.choice([1, 1, 2], count)
    demand, totals = rng.integers(1, 4, count), rng.integers(50, 400, 2)
    lower = np.r_[np.zeros(count), demand, [-inf] * 2 * count, totals - rng.choice([0, inf], 2)]
    upper = np.r_[np.zeros(count), demand + rng.choice([0, inf]), np.zeros(2 * count), totals]
    cost, most = rng.integers(0, 5, 3 * count + 1), rng.choice([3, 9, inf], 3 * count + 1)
    return make_problem(
        cost, 0 * cost, most, np.arange(len(cost)) < rng.choice([0, 3]), matrix, lower, upper
    )


REDUCIBLE_KINDS = (*(radial_lines, penalised_rows, shared_budget) * 5, long_account)
