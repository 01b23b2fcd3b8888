"""Chooses an origin and a scale for each column. Ordinary columns stay as they are."""

import numpy as np

from pyomo_glpk_bc.engine.matrix import Booleans, Floats
from pyomo_glpk_bc.engine.problem import Problem, Rows
from pyomo_glpk_bc.engine.units.restatement import SMALL, Units
from pyomo_glpk_bc.engine.units.sizes import Sizes, nearest_to_zero

# A column is scaled up once its size reaches the first, and then has the second.
_LARGE = 2.0**16
_SIZE_LEFT = 2.0**10
# A value is far if it is this many sizes from the origin.
_FAR = 2.0**13
# An origin from a solution would hide bounds such as x <= M z from the cuts, so it is taken only
# for values so large that their rounding errors near the tolerances.
_IMPRECISE = 2.0**20
# With all numbers in this range, no column is measured.
_ORDINARY = 2.0**-9, 2.0**13
_EXTREME_EXPONENT = 200


def is_ordinary(problem: Problem) -> bool:
    parts = [problem.cost, problem.lower, problem.upper]
    for rows in filter(None, (problem.rows, problem.lazy_rows, problem.cut_rows)):
        parts += [rows.matrix.data, rows.lower, rows.upper]
    sizes = np.abs(np.concatenate(parts))
    is_odd = ((sizes < _ORDINARY[0]) & (sizes > 0)) | ((sizes > _ORDINARY[1]) & (sizes < np.inf))
    return not (problem.curves or is_odd.any())


class Choice:
    """From the bounds alone, or around a point that was found in the units `solved_in`."""

    def __init__(
        self, problem: Problem, point: Floats | None = None, solved_in: Units | None = None
    ) -> None:
        self._problem, self._rows = problem, problem.all_rows()
        nearest = nearest_to_zero(problem)
        self._point = nearest if point is None else point
        self._sizes, self._is_guess = _measured(problem, self._rows, self._point, solved_in)
        #: By column; 1 where nothing tells.
        self.sizes = np.nan_to_num(self._sizes.typical, nan=1.0)
        size = np.minimum(self.sizes, 1.0)
        size[size > SMALL] = 1
        is_large = self.sizes >= _LARGE
        if is_large.any():
            is_large &= self._sizes.least >= _LARGE
            size[is_large] = self._sizes.least[is_large] / _SIZE_LEFT
        scale = np.exp2(np.log2(size).round().clip(-_EXTREME_EXPONENT, _EXTREME_EXPONENT))
        origin = np.where(self._are_far(nearest, _FAR * scale), nearest, 0.0)
        if point is not None:
            origin = np.where(self._are_far(point - origin, _IMPRECISE * scale), point, origin)
        for ordered_set in problem.ordered_sets:
            origin[ordered_set.columns] = 0
        self.units = Units(scale * (origin / scale).round(), scale)

    def _are_far(self, distance: Floats, threshold: Floats) -> Booleans:
        is_far = np.abs(distance) >= threshold
        if is_far.any():
            is_far &= ~(np.abs(distance) < _FAR * self._sizes.least)
        return is_far

    def needs_a_point(self) -> bool:
        """Whether the solutions may lie where the bounds alone do not suggest."""
        problem, rows, point = self._problem, self._rows, self._point
        if self._is_guess:
            return True
        # A cost may push a column all the way to a bound, and a row may demand as much.
        pushed = np.select([problem.cost > 0, problem.cost < 0], [problem.lower, problem.upper])
        way = np.where(np.isfinite(pushed) & (problem.cost != 0), pushed - point, 0.0)
        if self._are_far(way, _IMPRECISE * self.units.scale).any():
            return True
        activity = rows.matrix @ point
        room = np.minimum(np.abs(rows.upper - activity), np.abs(activity - rows.lower))
        is_far = (room >= _IMPRECISE * _least_entries(rows, self.units.scale)) & (room < np.inf)
        if not is_far.any():
            return False
        reach = abs(rows.matrix) @ np.nan_to_num(self._sizes.least)
        return bool((is_far & (room >= _FAR * reach)).any())

    def improves_on(self, used: Units) -> bool:
        """Whether the point shows that the tolerances were too coarse in the units used."""
        is_coarse = (self.units.scale < used.scale) & (self.sizes < 2 * used.scale)
        is_far = np.abs(self._point - used.origin) >= _FAR * self.sizes
        return bool((is_coarse & (is_far | (used.scale > 1))).any())


def _measured(
    problem: Problem, rows: Rows, point: Floats, solved_in: Units | None
) -> tuple[Sizes, bool]:
    scale = None if solved_in is None else solved_in.scale
    if not problem.curves:
        return Sizes(problem, rows, point, scale), False
    from pyomo_glpk_bc.engine.units.curve_sizes import sizes_with_curves

    return sizes_with_curves(problem, problem.curves, rows, point, scale)


def _least_entries(rows: Rows, scale: Floats) -> Floats:
    matrix, least = rows.matrix, np.full(len(rows), np.inf)
    is_filled = np.diff(matrix.indptr) > 0
    entries = np.abs(matrix.data) * scale[matrix.indices]
    least[is_filled] = np.minimum.reduceat(entries, matrix.indptr[:-1][is_filled])
    return least
