"""Small structured and awkward models, each drawn from a random generator."""

from dataclasses import replace
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from tests.random_models import make_problem, random_integer_problem
from tests.structured_models import STRUCTURED_KINDS


def general(rng):
    """Free, fixed and unbounded columns; empty and duplicate lines; degenerate sides."""
    columns, rows = rng.integers(1, 13), rng.integers(0, 10)
    matrix = rng.integers(-5, 8, (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.2, 0.8)
    )
    if rows > 1 and rng.random() < 0.4:
        matrix[0] = matrix[1] * rng.choice([1, -2])
    if columns > 1 and rng.random() < 0.4:
        matrix[:, 0] = matrix[:, 1]
    is_integer = rng.random(columns) < rng.choice([0, 0.5, 1])
    centre = rng.integers(-3, 6, columns)
    lower = centre - rng.choice([0, 0, 1, 4, inf], columns)
    upper = centre + rng.choice([0, 1, 1, 6, inf], columns)
    activity = matrix @ centre + rng.choice([0, 0, 0, 0, 0.5, -1], rows) * (rng.random() < 0.4)
    row_lower = activity - rng.choice([0, 0, 1.5, inf, inf], rows)
    row_upper = activity + rng.choice([0, 0, 2.5, 7, inf], rows)
    cost = rng.integers(-6, 7, columns) * (rng.random(columns) < 0.8)
    return make_problem(cost, lower, upper, is_integer, matrix, row_lower, row_upper)


def fixed_charge(rng):
    """Flows with variable upper bounds. Their own bounds make any larger big-M equivalent."""
    arcs, nodes = rng.integers(3, 12), rng.integers(1, 5)
    most = rng.integers(2, 20, arcs)
    network = rng.choice([0, 1, -1], (nodes, arcs), p=[0.4, 0.4, 0.2])
    demand = network @ (most * rng.random(arcs) * (rng.random(arcs) < 0.6)).round()
    matrix = np.block([[network, np.zeros((nodes, arcs))], [np.eye(arcs), -np.diag(most)]])
    cost = np.append(rng.integers(0, 6, arcs), rng.integers(5, 60, arcs))
    row_lower = np.append(demand, [-inf] * arcs)
    row_upper = np.append(demand + rng.choice([0, inf], nodes), [0] * arcs)
    upper, kinds = np.append(most, [1] * arcs), np.arange(2 * arcs) >= arcs
    return make_problem(cost, 0 * upper, upper, kinds, matrix, row_lower, row_upper)


def packing(rng):
    """Binaries in packing, covering, partitioning and knapsack rows."""
    columns, rows = rng.integers(6, 26), rng.integers(3, 16)
    matrix = (rng.random((rows, columns)) < rng.uniform(0.15, 0.4)) * 1.0
    is_knapsack = rng.random(rows) < 0.3
    matrix[is_knapsack] *= rng.integers(3, 40, (is_knapsack.sum(), columns))
    side = np.where(is_knapsack, matrix.sum(axis=1) // 2, 1)
    kind = rng.choice(3, rows, p=[0.6, 0.3, 0.1])
    ones = np.ones(columns)
    row_lower, row_upper = np.where(kind == 0, -inf, side), np.where(kind == 1, inf, side)
    return make_problem(
        rng.integers(-20, 10, columns), 0 * ones, ones, ones, matrix, row_lower, row_upper
    )


def equality_knapsack(rng):
    columns = rng.integers(3, 7)
    weight = rng.integers(10, 2000, (1, columns))
    side = weight @ rng.integers(0, 4, columns) + rng.choice([0, 0, 1])
    ones = np.ones(columns)
    return make_problem(rng.integers(-9, 10, columns), 0 * ones, 3 * ones, ones, weight, side, side)


def with_sets(rng):
    problem = random_integer_problem(rng, 6, 3, rng.integers(0, 7))
    members = rng.permutation(6)[: rng.integers(2, 6)]
    return replace(
        problem, constraints=set_constraints([OrderedSet(int(rng.integers(1, 3)), members)])
    )


def small_integer(rng):
    return random_integer_problem(
        rng, rng.integers(2, 9), rng.integers(1, 6), rng.choice([0, 0, 2])
    )


def lot_sizing(rng):
    """Stock with losses and floors, perhaps backlog, and setups that may be stated as shutdowns."""
    periods = rng.integers(3, 9)
    demand, most = rng.integers(0, 9, periods), rng.choice([12, 60], periods)
    one, none = np.eye(periods), np.zeros((periods, periods))
    carried = np.eye(periods, k=-1) * rng.choice([1, 1, 0.5]) - one
    is_shutdown = rng.random(periods) < 0.3
    sign = np.where(is_shutdown, -1, 1)
    matrix = np.block(
        [
            [one, carried, one - np.eye(periods, k=-1), none],
            [one, none, none, -np.diag(sign * most)],
        ]
    )
    ones, floor = np.ones(periods), rng.choice([0, 0, 0, 1, -2], periods)
    backlog = rng.choice([0, 5]) * (np.arange(periods) < periods - 1)
    cost = rng.integers([[0], [1], [3], [10]], [[4], [4], [9], [60]], (4, periods))
    cost[3] *= sign
    return make_problem(
        cost.ravel(),
        np.concatenate([0 * ones, floor, 0 * ones, 0 * ones]),
        np.concatenate([most, rng.choice([9, inf], periods), backlog, ones]),
        np.repeat([rng.random() < 0.2, False, False, True], periods),
        matrix,
        np.append(demand, -inf * ones),
        np.append(demand + rng.choice([0, 0, 0, inf]), most * is_shutdown),
    )


KINDS = (
    general,
    general,
    fixed_charge,
    packing,
    equality_knapsack,
    with_sets,
    small_integer,
    lot_sizing,
    *STRUCTURED_KINDS,
)
