"""Chooses an origin and a scale for each column. Ordinary columns stay as they are."""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import Booleans, Floats
from pyomo_glpk_bc.engine.units.restatement import SMALL, Units
from pyomo_glpk_bc.engine.units.sizes import Sizes, nearest_to_zero

# A column is scaled up once its size reaches the first, and then has the second. An estimate has
# the third, as tangents cannot resolve as many digits as rows can.
_LARGE = 2.0**16
_SIZE_LEFT = 2.0**10
_ESTIMATE_LEFT = 2.0**6
# A column up to this size gets the size 1 if another is `_LARGE` times as large. Otherwise the
# terms of one row, and the costs, could be so far apart that the tolerances hide the least.
_SMALL_BESIDE_LARGE = 2.0**-2
# A value is far if it is this many sizes from the origin.
_FAR = 2.0**13
# An origin from a solution would hide bounds such as x <= M z from the cuts, so it is taken only
# for values so large that their rounding errors near the tolerances.
_IMPRECISE = 2.0**20
# A term of this size has rounding errors near the tolerances, which an origin takes out of its row.
_LARGE_TERM = 2.0**24
# With all numbers in this range, no column is measured.
_ORDINARY = 2.0**-9, 2.0**13
_EXTREME_EXPONENT = 200
# As a share of the largest cost.
_VISIBLE_COST = 1e-6


def is_ordinary(problem: Problem) -> bool:
    parts = [problem.cost, problem.lower, problem.upper]
    for rows in filter(None, (problem.rows, problem.lazy_rows, problem.cut_rows)):
        parts += [rows.matrix.data, rows.lower, rows.upper]
    sizes = np.abs(np.concatenate(parts))
    is_odd = ((sizes < _ORDINARY[0]) & (sizes > 0)) | ((sizes > _ORDINARY[1]) & (sizes < np.inf))
    return not (problem.curves or is_odd.any())


class Choice:
    """From the bounds alone, or around a point that was found in the units `solved_in`.

    That point may have been found without the curves, and then says nothing of their estimates.
    """

    def __init__(
        self,
        problem: Problem,
        point: Floats | None = None,
        solved_in: Units | None = None,
        is_on_curves: bool = False,
    ) -> None:
        self._rows, self._stated = problem.all_rows(), problem
        problem = self._problem = _with_rows_as_bounds(problem, self._rows)
        nearest = nearest_to_zero(problem)
        self._point = nearest if point is None else point
        scale_used = None if solved_in is None else solved_in.scale
        #: Whether only a solution on the curves can tell the sizes of their estimates.
        self.guesses_estimates = False
        size_left = np.full(len(nearest), _SIZE_LEFT)
        if problem.curves:
            from pyomo_glpk_bc.engine.units.curve_sizes import sizes_with_curves

            self._sizes, self.guesses_estimates = sizes_with_curves(
                problem, problem.curves, self._rows, self._point, scale_used, is_on_curves
            )
            size_left[problem.curves.are_estimates(len(nearest))] = _ESTIMATE_LEFT
        else:
            self._sizes = Sizes(problem, self._rows, self._point, scale_used)
        #: By column; 1 where nothing tells.
        self.sizes = np.nan_to_num(self._sizes.typical, nan=1.0)
        scale = self._scale(size_left)
        if solved_in is not None:
            # The evidence for a small size may be lost in the noise of the point.
            has_served = np.abs(self._point - solved_in.origin) < _FAR * solved_in.scale
            has_served &= ~problem.is_integer
            scale = np.where(has_served & (scale == 1), np.minimum(solved_in.scale, 1), scale)
        is_far = self._are_far(nearest, _FAR * scale) | _have_large_terms(self._rows, nearest)
        origin = np.where(is_far, nearest, 0.0)
        if point is not None:
            is_sensitive = (scale < 1) | _have_large_terms(self._rows, point - origin)
            threshold = np.where(is_sensitive, _FAR, _IMPRECISE) * scale
            origin = np.where(self._are_far(point - origin, threshold), point, origin)
        for each in problem.constraints:
            if not each.allows_shifting:
                origin[each.used_columns] = 0
            if not each.allows_scaling:
                scale[each.used_columns] = 1
        self.units = Units(scale * (origin / scale).round(), scale)

    def _scale(self, size_left: Floats) -> Floats:
        """A wrong scale above 1 loosens tolerances, so all evidence must speak for it."""
        small = np.clip(self.sizes.max(initial=0) / _LARGE, SMALL, _SMALL_BESIDE_LARGE)
        size, is_large = np.where(self.sizes <= small, self.sizes, 1.0), self.sizes >= _LARGE
        if is_large.any():
            is_large &= self._sizes.least >= _LARGE
            size[is_large] = (self._sizes.least / size_left)[is_large]
            # But a cost that stays within the dual tolerance would be lost altogether.
            prices = np.abs(self._problem.cost) * size
            is_lost = (prices > 0) & (prices < _VISIBLE_COST * prices.max())
            is_lost &= self.sizes >= _LARGE
            size[is_lost] = (self.sizes / size_left)[is_lost]
        return np.exp2(np.log2(size).round().clip(-_EXTREME_EXPONENT, _EXTREME_EXPONENT))

    def _are_far(self, distance: Floats, threshold: Floats) -> Booleans:
        is_far = np.abs(distance) >= threshold
        if is_far.any():
            is_far &= ~(np.abs(distance) < _FAR * self._sizes.least)
        return is_far

    def may_lie_far_out(self) -> bool:
        """Whether the solutions may lie where the bounds alone do not suggest."""
        problem, rows, point = self._problem, self._rows, self._point
        # A cost may push a column all the way to a bound, and a row may demand as much.
        pushed = np.select([problem.cost > 0, problem.cost < 0], [problem.lower, problem.upper])
        way = np.where(np.isfinite(pushed) & (problem.cost != 0), pushed - point, 0.0)
        if self._are_far(way, _IMPRECISE * self.units.scale).any():
            return True
        activity = rows.matrix @ point
        room = np.minimum(np.abs(rows.upper - activity), np.abs(activity - rows.lower))
        steps = np.where(room >= _LARGE_TERM, _FAR, _IMPRECISE)
        is_far = (room >= steps * _least_entries(rows, self.units.scale)) & (room < np.inf)
        if not is_far.any():
            return False
        reach = abs(rows.matrix) @ np.nan_to_num(self._sizes.least)
        return bool((is_far & (room >= _FAR * reach)).any())

    def improves_on(self, used: Units) -> bool:
        """Whether the point shows that the tolerances were too coarse in the units used.

        So may the rows that hooks have given. And slopes are too small for them if the argument of
        a curve has turned out very large.
        """
        if (is_off := np.abs(np.log2(self.units.scale / used.scale)) > np.log2(_SIZE_LEFT)).any():
            stated = self._stated
            if given := stated.lazy_rows:
                # Tangents come without sides. Their slopes vanish at will, and so prove nothing.
                has_side = np.isfinite(given.lower) | np.isfinite(given.upper)
                if is_off[given.take(np.flatnonzero(has_side)).matrix.indices].any():
                    return True
            if Sizes(stated, stated.rows, nearest_to_zero(stated)).is_unmeasured[is_off].any():
                return True
        if curves := self._problem.curves:
            arguments = curves.columns[curves.columns[:, 0] >= 0, 0]
            if (self.units.scale[arguments] > _SIZE_LEFT * used.scale[arguments]).any():
                return True
        is_coarse = (self.units.scale < used.scale) & (self.sizes < 2 * used.scale)
        distance = np.abs(self._point - used.origin)
        is_coarse &= (distance >= _FAR * self.sizes) | (used.scale > 1)
        is_remote = distance >= _LARGE_TERM * np.maximum(self.sizes, used.scale)
        return bool((is_coarse | is_remote & (self.units.origin != used.origin)).any())


def _with_rows_as_bounds(problem: Problem, rows: Rows) -> Problem:
    """Those with a single entry. They stay rows as well."""
    single = np.flatnonzero(np.diff(rows.matrix.indptr) == 1)
    places = rows.matrix.indptr[single]
    columns, lower, upper = rows.matrix.indices[places], problem.lower.copy(), problem.upper.copy()
    ends = np.array([rows.lower[single], rows.upper[single]]) / rows.matrix.data[places]
    np.maximum.at(lower, columns, ends.min(axis=0))
    np.minimum.at(upper, columns, ends.max(axis=0))
    return replace(problem, lower=lower, upper=upper)


def _have_large_terms(rows: Rows, point: Floats) -> Booleans:
    columns = rows.matrix.indices
    is_large = np.abs(rows.matrix.data * point[columns]) >= _LARGE_TERM
    return np.bincount(columns[is_large], minlength=len(point)) > 0


def _least_entries(rows: Rows, scale: Floats) -> Floats:
    matrix, least = rows.matrix, np.full(len(rows), np.inf)
    is_filled = np.diff(matrix.indptr) > 0
    entries = np.abs(matrix.data) * scale[matrix.indices]
    least[is_filled] = np.minimum.reduceat(entries, matrix.indptr[:-1][is_filled])
    return least
