"""Models whose numbers are hard on a solver, each with an answer that needs no such numbers.

A big-M model is drawn from a generator and a value of M. Every M from `SMALL_M` on gives the same
optimum, so HiGHS can solve the tame twin.
"""

from dataclasses import replace
from itertools import combinations
from math import cos, inf, pi

import numpy as np
from scipy.sparse import csr_array

from tests.random_models import make_problem

SMALL_M = 2000.0


class _Builder:
    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, cost, lower, upper, is_integer=False):
        self.columns.append((cost, lower, upper, is_integer))
        return len(self.columns) - 1

    def binary(self, cost=0):
        return self.column(cost, 0, 1, True)

    def row(self, terms, lower=-inf, upper=inf):
        self.rows.append((terms, lower, upper))

    def problem(self):
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for row, (terms, _, _) in enumerate(self.rows):
            matrix[row, list(terms)] = list(terms.values())
        _, lower, upper = zip(*self.rows, strict=True)
        return make_problem(*zip(*self.columns, strict=True), matrix, lower, upper)


def _numbers(rng, low, high, size):
    return np.round(rng.uniform(low, high, size), rng.choice([0, 0, 1, 3]))


def scheduling(rng, big):
    jobs, b = rng.integers(3, 7), _Builder()
    length, release = _numbers(rng, 1, 20, jobs), _numbers(rng, 0, 25, jobs)
    latest, is_whole = rng.choice([inf, inf, 200]), rng.random() < 0.1
    start = [b.column(rng.integers(1, 9), first, latest, is_whole) for first in release]
    for i, j in combinations(range(jobs), 2):
        z = b.binary()
        b.row({start[i]: 1, start[j]: -1, z: big}, upper=big - length[i])
        b.row({start[j]: 1, start[i]: -1, z: -big}, upper=-length[j])
    return b.problem()


def facilities(rng, big):
    sites, customers, b = rng.integers(2, 6), rng.integers(2, 6), _Builder()
    most = rng.choice([inf, inf, 60])
    flow = [[b.column(c, 0, most) for c in _numbers(rng, 1, 9, customers)] for _ in range(sites)]
    for customer, demand in enumerate(_numbers(rng, 1, 40, customers)):
        b.row({site[customer]: 1 for site in flow}, demand, rng.choice([demand, inf]))
    for site, price in zip(flow, _numbers(rng, 10, 150, sites), strict=True):
        b.row({**dict.fromkeys(site, 1), b.binary(price): -big}, upper=0)
    return b.problem()


def alternatives(rng, big):
    """Disjunctions of rows and equations, over columns that bounds or a row confine."""
    count, b = rng.integers(2, 6), _Builder()
    is_boxed = rng.random() < 0.5
    x = [
        b.column(cost, 0, 10 if is_boxed else inf, rng.random() < 0.2)
        for cost in _numbers(rng, -9, 9, count)
    ]
    b.row(dict.fromkeys(x, 1), upper=25)
    for _ in range(rng.integers(1, 5)):
        choices = [b.binary(cost) for cost in _numbers(rng, 0, 9, rng.integers(2, 4))]
        b.row(dict.fromkeys(choices, 1), 1, 1)
        for z in choices:
            for _ in range(rng.integers(1, 3)):
                entries = _numbers(rng, -5, 5, count) * (rng.random(count) < 0.7)
                side = float(np.round(entries @ rng.uniform(0, 5, count), 2))
                for sign in (1, -1) if rng.random() < 0.2 else (1,):
                    terms = dict(zip(x, sign * entries, strict=True))
                    b.row({**terms, z: big}, upper=big + sign * side)
    return b.problem()


def lot_sizes(rng, big):
    periods, b, stock = rng.integers(3, 9), _Builder(), None
    for demand in _numbers(rng, 0, 30, periods):
        made, left = b.column(rng.integers(1, 5), 0, inf), b.column(rng.integers(1, 3), 0, inf)
        b.row({made: 1, left: -1, **({} if stock is None else {stock: 1})}, demand, demand)
        b.row({made: 1, b.binary(rng.integers(10, 90)): -big}, upper=0)
        stock = left
    return b.problem()


def maximum(rng, big):
    """The greatest of some linear functions, maximised."""
    count, b = rng.integers(2, 5), _Builder()
    x = [b.column(cost, -5, 5, rng.random() < 0.3) for cost in _numbers(rng, -3, 3, count)]
    for _ in range(rng.integers(1, 4)):
        top, choices = b.column(-1, -inf, inf), [b.binary() for _ in range(rng.integers(2, 5))]
        b.row(dict.fromkeys(choices, 1), 1, 1)
        for z in choices:
            terms = {**dict(zip(x, _numbers(rng, -4, 4, count), strict=True)), top: 1}
            b.row(terms, lower=0)
            b.row({**terms, z: big}, upper=big)
    return b.problem()


BIG_M_KINDS = (scheduling, facilities, alternatives, lot_sizes, maximum)


def with_tiny_entries(rng, problem):
    """The same problem, but for entries too small to matter at any reasonable point."""
    matrix = problem.rows.matrix.toarray()
    for _ in range(rng.integers(1, 5) if matrix.size else 0):
        row, column = (rng.integers(size) for size in matrix.shape)
        is_bounded = problem.upper[column] - problem.lower[column] < inf
        sizes = [cos(pi / 2), 0.1 + 0.2 - 0.3, 4e-15] + [1e-12, 3e-11, 1e-10] * int(is_bounded)
        if matrix[row, column] == 0 and np.abs(matrix[row]).max() >= 1:
            matrix[row, column] = rng.choice(sizes) * rng.choice([-1, 1])
    return replace(problem, rows=replace(problem.rows, matrix=csr_array(matrix)))


def planted(rng):
    """Sparse rows with entries from 1e-10 to 1e4, and a point that satisfies them."""
    columns, rows = rng.integers(3, 12), rng.integers(2, 10)
    is_integer = rng.random(columns) < 0.35
    point = np.where(is_integer, rng.integers(0, 2, columns), rng.uniform(0, 60, columns))
    point *= rng.random(columns) < 0.8
    exponents = rng.choice([-10, -8, -6, -3, 0, 0, 0, 0, 0, 0, 1, 2, 4], (rows, columns))
    mantissas = np.where(rng.random((rows, columns)) < 0.5, 1, rng.uniform(1, 9, (rows, columns)))
    matrix = rng.choice([-1, 1], (rows, columns)) * mantissas * 10.0**exponents
    matrix *= rng.random((rows, columns)) < 2.5 / columns
    activity = matrix @ point
    room = rng.choice([0, 0, 0, 1, 2e7, inf], (2, rows))
    upper = np.where(is_integer, 1, rng.choice([inf, inf, 100], columns))
    cost = rng.integers(0, 9, columns) * (rng.random() < 0.7)
    problem = make_problem(
        cost, 0 * point, upper, is_integer, matrix, activity - room[0], activity + room[1]
    )
    return problem, point
