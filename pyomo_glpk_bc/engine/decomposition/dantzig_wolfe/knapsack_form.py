"""Recognises a block that is a knapsack, or becomes one for each value of a binary switch."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.support.matrix import entry_rows

_SLACK = 1e-9


@dataclass(frozen=True)
class Knapsack:
    """``weights @ x <= capacity`` within bounds. Only integer columns have a weight."""

    lower: Floats
    upper: Floats
    weights: Floats
    capacity: float


def knapsacks_of(problem: Problem) -> list[Knapsack] | None:
    """One or two, whose solutions together are the block's; or None."""
    matrix = problem.rows.matrix
    is_switch = problem.is_integer & (problem.lower == 0) & (problem.upper == 1)
    has_both_signs = matrix.data.min(initial=0) < 0 < matrix.data.max(initial=0)
    if is_switch.any() and (has_both_signs or len(problem.rows) > 1):
        sizes = np.abs(matrix.data) / problem.rows.largest_entries()[entry_rows(matrix)]
        switch = (np.bincount(matrix.indices, sizes, len(is_switch)) * is_switch).argmax()
        cases = []
        for value in (0, 1) if is_switch[switch] else ():
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[switch] = upper[switch] = value
            if (case := _knapsack(problem, lower, upper)) is not None:
                cases.append(case)
        if len(cases) == 2:
            return cases
    case = _knapsack(problem, problem.lower.copy(), problem.upper.copy())
    return None if case is None else [case]


def _knapsack(problem: Problem, lower: Floats, upper: Floats) -> Knapsack | None:
    """Rows with one free column become bounds, and one side of one other row may be left."""
    rows, is_integer = problem.rows, problem.is_integer
    row_of, columns, entries = entry_rows(rows.matrix), rows.matrix.indices, rows.matrix.data
    is_free = (lower < upper)[columns]
    fixed = np.bincount(row_of, entries * np.where(is_free, 0, lower[columns]), len(rows))
    is_single = np.bincount(row_of, is_free, len(rows)) == 1
    alone = is_free & is_single[row_of]
    ends = (np.array([rows.lower, rows.upper]) - fixed)[:, row_of[alone]] / entries[alone]
    np.maximum.at(lower, columns[alone], ends.min(axis=0))
    np.minimum.at(upper, columns[alone], ends.max(axis=0))
    lower = np.where(is_integer, np.ceil(lower - _SLACK), lower)
    upper = np.where(is_integer, np.floor(upper + _SLACK), upper)
    weights = np.zeros(len(lower))
    if (lower > upper).any():
        return Knapsack(lower, upper, weights, -np.inf) if is_integer[lower > upper].any() else None
    sides = []
    for sign, limits in ((1, rows.upper), (-1, -rows.lower)):
        terms = sign * entries * np.where(sign * entries > 0, upper[columns], lower[columns])
        is_needed = ~is_single & (np.bincount(row_of, terms, len(rows)) > limits)
        sides += [(row, sign, limits[row]) for row in np.flatnonzero(is_needed)[:2]]
    if len(sides) != 1:
        return None if sides else Knapsack(lower, upper, weights, 0.0)
    ((row, sign, capacity),) = sides
    weights[columns[row_of == row]] = sign * entries[row_of == row]
    is_weighty = (weights != 0) & (lower < upper)
    lightest = np.where(weights > 0, lower, upper)[is_weighty]
    if not (is_integer[is_weighty].all() and np.isfinite(lightest).all()):
        return None
    return Knapsack(lower, upper, weights, capacity + _SLACK * min(np.abs(weights).max(), 1))
