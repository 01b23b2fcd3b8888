"""A bound on an LP's optimum from duals that need not be optimal, or even feasible."""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.support.matrix import entry_rows

# Shrinking the duals restores the sign of a reduced cost whose own cost has the right one.
_SHARES = (1.0, 1 - 1e-5, 1 - 1e-3, 0.9, 0.0)
_MOST_PASSES = 3


def dual_bound(problem: Problem, duals: Floats, tolerance: float = 0.0) -> float:
    """The least value of the Lagrangian within the bounds. It is minus infinity at worst.

    Of several sets of duals, the best counts. As at an optimum,
    a reduced cost within the tolerance counts as zero.
    """
    bounds = _implied_bounds(problem)
    return max(_least(problem, each, bounds, tolerance) for each in np.atleast_2d(duals))


def _least(
    problem: Problem, duals: Floats, bounds: tuple[Floats, Floats], tolerance: float
) -> float:
    rows, best = problem.rows, -np.inf
    sides = np.where(duals > 0, rows.lower, rows.upper)
    is_usable = np.isfinite(sides) & np.isfinite(duals)
    duals, sides = np.where(is_usable, duals, 0.0), np.where(is_usable, sides, 0.0)
    prices, (lower, upper) = rows.matrix.T @ duals, bounds
    for share in _SHARES:
        reduced = problem.cost - share * prices
        ends = np.where(reduced > 0, lower, upper)
        ends[np.isinf(ends) & (np.abs(reduced) <= tolerance)] = 0
        terms = np.append(reduced * ends, share * duals * sides)
        best = max(best, float(terms.sum() - 1e-14 * np.abs(terms).sum()))
    return best + problem.offset


def _implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The bounds, with finite ones in place of infinite ones where single rows imply them."""
    rows, lower, upper = problem.rows, problem.lower, problem.upper
    owners, columns = entry_rows(rows.matrix), rows.matrix.indices
    for _ in range(_MOST_PASSES):
        if np.isfinite(upper - lower).all():
            break
        low, high = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
        for entries, sides in ((rows.matrix.data, rows.upper), (-rows.matrix.data, -rows.lower)):
            least = entries * np.where(entries > 0, lower[columns], upper[columns])
            is_open = np.isinf(least)
            least[is_open] = 0
            room = sides - np.bincount(owners, least, len(rows))
            room += 1e-12 * np.bincount(owners, np.abs(least), len(rows))
            holds = np.bincount(owners, is_open, len(rows))[owners] == is_open
            limits = (room[owners] + least) / entries
            np.minimum.at(high, columns[holds & (entries > 0)], limits[holds & (entries > 0)])
            np.maximum.at(low, columns[holds & (entries < 0)], limits[holds & (entries < 0)])
        lower, upper = np.where(np.isinf(lower), low, lower), np.where(np.isinf(upper), high, upper)
    return lower, upper
