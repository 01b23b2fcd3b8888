"""How far each column can be expected to move from a point, as the model's numbers suggest.

The evidence is the distance to its bounds, the distance to its rows' sides, and the other terms in
those rows. An integer column has the size 1. A size that nothing speaks of is NaN.
"""

from dataclasses import replace
from functools import cached_property
from sys import float_info

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import Floats, entry_rows, with_data
from pyomo_glpk_bc.engine.units.kernels import SizeGraph

# A distance below this share of the numbers that it is the difference of is rounding noise.
_NOISE = 4 * float_info.epsilon
# And at a point that a solve has found, it is within a tolerance.
_SOLVE_NOISE = 1e-6
# No size exceeds the distance between the bounds by more than this factor.
_MOST_SPANS = 2.0**10
# A side or a bound may be what rounding has left of a zero, as with 0.1 + 0.2 - 0.3. It is if it
# is below the first, or if the value that it gives its column is below the second. In both cases
# that value must be below the third, and below that share of the model's largest.
_RESIDUE = 1e-11
_RESIDUE_VALUE = 1e-14
_RESIDUE_SHARE = 1e-10


class Sizes:
    """`hints` are further evidence by column, and `given` the sizes that are certain.

    A point that a solve has found comes with the scales of that solve.
    """

    def __init__(
        self,
        problem: Problem,
        rows: Rows,
        point: Floats,
        solved_in: Floats | None = None,
        hints: Floats | None = None,
        given: Floats | None = None,
    ) -> None:
        problem, rows, point = _without_residues(problem, rows, point)
        self._count = count = len(point)
        unknown = np.full(count, np.nan)
        given = np.where(problem.is_integer, 1.0, unknown if given is None else given)
        noise = _NOISE * np.abs(point)
        if solved_in is not None:
            noise = _noise_of_solve(problem, rows, noise, solved_in)
        below, above = (_distance(side - point, noise) for side in (problem.lower, problem.upper))
        column_anchors = np.column_stack([below, above])
        if hints is not None:
            # The nearer bound says more than the other.
            nearer = np.fmin(below, above)
            is_hinted = hints == hints
            column_anchors[is_hinted] = np.column_stack([nearer, hints])[is_hinted]
        with np.errstate(divide="ignore"):
            anchors = np.log2(
                np.vstack([column_anchors, _row_anchors(problem, rows, point, noise)])
            )
            logarithms = with_data(rows.matrix, np.log2(np.abs(rows.matrix.data)))
            certain = np.log2(np.append(given, np.full(len(rows), np.nan)))
            prices = np.log2(np.abs(problem.cost))
        self._graph = SizeGraph(logarithms, anchors, certain)
        typical = self._graph.typical_sizes()[:count]
        #: By column: whether no row and no bound tells its size.
        self.is_unmeasured = np.isnan(typical)
        # A column that only hooks will put into rows has nothing but its cost to go by.
        terms = np.where(problem.cost != 0, prices + typical, np.nan)
        is_open = self.is_unmeasured & (problem.cost != 0)
        if is_open.any() and not np.isnan(terms).all():
            # A bound that it rests on tells its size too, and too large a guess loosens tolerances.
            resting = np.where(point != 0, np.log2(np.abs(point).clip(min=1)), np.inf)
            anchors[:count, 0][is_open] = np.minimum(np.nanmedian(terms) - prices, resting)[is_open]
            self._graph = SizeGraph(logarithms, anchors, certain)
            typical = self._graph.typical_sizes()[:count]
        span = np.where(problem.lower < problem.upper, problem.upper - problem.lower, np.inf)
        self._span = np.where(np.isnan(given), span, np.inf)
        self.typical: Floats = self._within_bounds(np.exp2(typical))

    @cached_property
    def least(self) -> Floats:
        """No evidence is smaller than a thousandth of it."""
        return self._within_bounds(np.exp2(self._graph.least_sizes()[: self._count]))

    def _within_bounds(self, sizes: Floats) -> Floats:
        """A tiny entry suggests a huge size, which the column's own bounds can refute."""
        return np.where(sizes > _MOST_SPANS * self._span, self._span, sizes)


def nearest_to_zero(problem: Problem) -> Floats:
    """Within the bounds."""
    nearest = np.minimum(np.maximum(0.0, problem.lower), problem.upper)
    return np.where(np.isfinite(nearest), nearest, 0.0)


def _without_residues(problem: Problem, rows: Rows, point: Floats) -> tuple[Problem, Rows, Floats]:
    """A point on such a bound goes with it, or their distance would count as evidence."""
    count = len(problem.cost)
    sides = np.array([np.append(problem.lower, rows.lower), np.append(problem.upper, rows.upper)])
    values = np.abs(sides) / np.append(np.ones(count), rows.largest_entries())
    limit = _RESIDUE_SHARE * min(values[values < np.inf].max(initial=0), 1.0)
    sides[(values < limit) & ((np.abs(sides) < _RESIDUE) | (values < _RESIDUE_VALUE))] = 0
    lower, upper = sides[:, :count]
    point = np.select([point == problem.lower, point == problem.upper], [lower, upper], point)
    return replace(problem, lower=lower, upper=upper), Rows(rows.matrix, *sides[:, count:]), point


def _noise_of_solve(problem: Problem, rows: Rows, rounding: Floats, scale: Floats) -> Floats:
    """By column. Each may have taken up the rounding errors of a whole row."""
    matrix, taken_up = abs(rows.matrix), np.zeros(len(scale))
    np.maximum.at(taken_up, matrix.indices, (matrix @ rounding)[entry_rows(matrix)] / matrix.data)
    return rounding + np.where(problem.is_integer, 0.0, 4 * taken_up + _SOLVE_NOISE * scale)


def _distance(difference: Floats, noise: Floats) -> Floats:
    distance = np.abs(difference)
    return np.where((noise < distance) & (distance < np.inf), distance, np.nan)


def _row_anchors(problem: Problem, rows: Rows, point: Floats, noise: Floats) -> Floats:
    """For each side. A big M is taken out, as if its binaries had the values that enforce it."""
    matrix = rows.matrix
    activity, error = matrix @ point, abs(matrix) @ noise
    signed, total = matrix @ problem.is_integer, abs(matrix) @ problem.is_integer
    steps = (0.0, (signed + total) / 2, (signed - total) / 2) if total.any() else (0.0,)
    sides = np.array([rows.lower, rows.upper])
    error = error + _NOISE * (np.abs(sides) + total)
    return np.fmin.reduce([_distance(sides - activity - step, error) for step in steps]).T
