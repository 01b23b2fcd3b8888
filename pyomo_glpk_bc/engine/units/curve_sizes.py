"""The sizes of the columns in curves, which rows alone do not tell."""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.univariate_convex import UnivariateConvexConstraints
from pyomo_glpk_bc.engine.support.matrix import Floats, entry_rows
from pyomo_glpk_bc.engine.units.sizes import Sizes

# Curves that are nested more deeply than this get their sizes from a solution alone.
_MOST_PASSES = 3
# An estimate that must bridge more than this, from its least step or from 1, is sized by its value.
_WIDEST_SPAN = 2.0**16


def sizes_with_curves(
    problem: Problem,
    curves: UnivariateConvexConstraints,
    rows: Rows,
    point: Floats,
    solved_in: Floats | None,
    is_on_curves: bool,
) -> tuple[Sizes, bool]:
    """Also whether some estimate is so far from ordinary that only a solution can tell its size."""
    count, is_guess = len(point), False
    hints = _by_column(curves, 0, _natural_arguments(curves, point), count)
    sizes = Sizes(problem, rows, point, solved_in, hints)
    given = np.full(count, np.nan)
    for _ in range(_MOST_PASSES):
        spans = np.abs(curves.slopes) * np.append(sizes.typical, 0.0)[curves.columns]
        reach = spans + np.abs(curves.at(point))
        step = _height(curves, spans[:, 0], reach[:, 1])
        value = np.fmax(step, _height(curves, reach[:, 0], reach[:, 1]))
        is_wide = value > _WIDEST_SPAN * np.minimum(step, 1.0)
        found = _by_column(curves, 2, np.where(is_wide, value, step), count)
        if not (np.isnan(given) & (found == found)).any():
            break
        given, is_guess = found, bool(is_wide.any())
        sizes = Sizes(problem, rows, point, solved_in, np.fmin(hints, given))
    if not is_on_curves:
        return sizes, is_guess
    own = _by_column(curves, 2, step, count)
    shares = _shares(problem, curves, rows, point, sizes.typical)
    wanted = np.fmin(shares, np.fmax(own, np.abs(point).clip(min=1)))
    given = np.where(curves.are_estimates(count), np.fmax(wanted, np.fmin(own, 1.0)), np.nan)
    # A slope such as that of log(x) at 1e7 would pass for zero, whatever else the rows hold.
    given = np.where(hints > _WIDEST_SPAN, np.fmin(hints, given), given)
    hints = np.fmin(hints, _by_column(curves, 0, _arguments_for(curves, point, given), count))
    # And that of a square at 1e7 for infinite.
    agreed = np.minimum(hints, sizes.typical)
    given = np.where(agreed > _WIDEST_SPAN, np.fmin(agreed, given), given)
    return Sizes(problem, rows, point, solved_in, hints, given), False


def _by_column(curves: UnivariateConvexConstraints, part: int, sizes: Floats, count: int) -> Floats:
    """From sizes of each curve's x, s or t, the least for each column."""
    found, is_used = np.full(count, np.nan), (curves.columns[:, part] >= 0) & (sizes > 0)
    is_used &= sizes < np.inf
    columns, slopes = curves.columns[is_used, part], curves.slopes[is_used, part]
    np.fmin.at(found, columns, sizes[is_used] / np.abs(slopes))
    return found


def _natural_arguments(curves: UnivariateConvexConstraints, point: Floats) -> Floats:
    """A function such as exp has a unit of its own. A logarithm's is the distance to its pole."""
    x, s, _ = curves.at(point).T
    has_pole = curves.are("log") | (curves.are("power") & (curves.field("exponent") < 0))
    is_free_of_units = curves.are("power", "log", "entropy", "hypot")
    to_pole = np.where(has_pole, x + curves.field("origin") * s, np.nan)
    return np.where(is_free_of_units, to_pole, np.where(curves.columns[:, 1] < 0, s, np.nan))


def _height(curves: UnivariateConvexConstraints, x: Floats, s: Floats) -> Floats:
    """The order of magnitude of t, from those of x and s."""
    s = np.where(s == s, s, x)
    with np.errstate(all="ignore"):
        power = s * (x / s) ** curves.field("exponent")
    kinds = [curves.are("power"), curves.are("entropy"), curves.are("hypot")]
    return np.abs(curves.field("weight")) * np.select(kinds, [power, x, np.fmax(x, s)], s)


def _shares(
    problem: Problem, curves: UnivariateConvexConstraints, rows: Rows, point: Floats, sizes: Floats
) -> Floats:
    """By column: an estimate's equal share of the least sum that it is a term of."""
    is_estimate = curves.are_estimates(len(point))
    # A value far beyond its column's size comes from its origin.
    values = np.where(is_estimate, np.abs(point), np.fmin(np.abs(point), sizes))
    values, matrix = np.maximum(values, problem.is_integer), abs(rows.matrix)
    activity = rows.matrix @ point
    room = np.minimum(np.abs(rows.upper - activity), np.abs(activity - rows.lower))
    prices, shares = np.abs(problem.cost), np.full(len(point), np.nan)
    with np.errstate(all="ignore"):
        by_row = (matrix @ values + room) / (matrix @ is_estimate)
        np.fmin.at(shares, matrix.indices, by_row[entry_rows(matrix)] / matrix.data)
        in_objective = (prices @ values) / (is_estimate @ (prices > 0).astype(float)) / prices
    return np.fmin(shares, in_objective)


def _arguments_for(curves: UnivariateConvexConstraints, point: Floats, estimates: Floats) -> Floats:
    """The x at which each rising power has the size of its estimate."""
    s, exponent = curves.at(point)[:, 1], curves.field("exponent")
    s = np.where(s > 0, s, np.nan)
    height = np.abs(curves.slopes[:, 2]) * np.append(estimates, np.nan)[curves.columns[:, 2]]
    with np.errstate(all="ignore"):
        x = s * (height / (np.abs(curves.field("weight")) * s)) ** (1 / exponent)
    return np.where(curves.are("power") & (exponent > 1), x, np.nan)
