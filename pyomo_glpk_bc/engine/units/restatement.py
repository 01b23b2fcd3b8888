"""A problem in the columns y of ``x = origin + scale * y``, and the way there and back.

Scales are powers of two, so they round nothing. Objective values are the same in both problems.
"""

from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.engine.support.matrix import Floats, scaled_rows, with_data
from pyomo_glpk_bc.engine.units.kernels import look_exact, shifted_row_sides, shifted_sides
from pyomo_glpk_bc.engine.units.row_scaling import row_factor, row_factors

#: A column up to this size is brought to the size 1.
SMALL = 2.0**-8
# Beyond this, the spacing of doubles is more than a tenth of the default tolerance.
_BIG_M = 2.0**29


@dataclass(frozen=True)
class Units:
    #: A multiple of the scale. An integer column has the scale 1.
    origin: Floats
    scale: Floats

    @staticmethod
    def as_stated(count: int) -> "Units":
        return Units(np.zeros(count), np.ones(count))

    def is_same_as(self, other: "Units") -> bool:
        return bool((self.origin == other.origin).all() and (self.scale == other.scale).all())


class Restatement:
    """With `gives_way`, sides and bounds near a far origin are widened by their rounding errors."""

    def __init__(self, stated: Problem, units: Units, gives_way: bool = True) -> None:
        self._gives_way = gives_way
        self.units, self._origin, self._scale = units, units.origin, units.scale
        self._lower, self._upper = stated.lower, stated.upper
        # An LP with its integer columns fixed keeps their big Ms.
        self._is_integer = stated.is_integer | (stated.lower == stated.upper)
        self._is_shifted = bool(units.origin.any())
        if self._is_shifted:
            self._is_round = look_exact(stated.lower) & look_exact(stated.upper)
        #: Whether no side and no bound had to give way.
        self.is_exact = True
        none = np.empty(0)
        parts = [self._rows(rows) if rows else (rows, none, none) for rows in _all_rows(stated)]
        #: What each row was multiplied by; the lazy rows and the cut rows too.
        self.row_factors = np.concatenate([factors for _, factors, _ in parts])
        #: By how much the sides of each gave way for the origin.
        self.side_errors = np.concatenate([errors for _, _, errors in parts])
        self.is_exact &= not self.side_errors.any()
        #: Whether this is the stated problem.
        is_scaled = (units.scale != 1).any() or (self.row_factors != 1).any()
        self.is_identity = self.is_exact and not (self._is_shifted or is_scaled)
        self.problem = stated
        if self.is_identity:
            return
        self.problem = replace(
            stated,
            cost=stated.cost * units.scale,
            lower=self._bounds(stated.lower, -1),
            upper=self._bounds(stated.upper, 1),
            offset=fsum([stated.offset, *(stated.cost * units.origin)[units.origin != 0]]),
            rows=parts[0][0] or stated.rows,
            lazy_rows=parts[1][0],
            cut_rows=parts[2][0],
            constraints=tuple(
                each.restated(units.origin, units.scale) for each in stated.constraints
            ),
        )

    def point(self, stated: Floats) -> Floats:
        return (stated - self._origin) / self._scale

    def stated_point(self, point: Floats) -> Floats:
        values = self._origin + self._scale * point
        if not self._is_shifted:
            return values
        inside = np.minimum(np.maximum(values, self._lower), self._upper)
        return np.where(self._origin != 0, inside, values)

    def column_bounds(self, column: int, lower: float, upper: float) -> tuple[float, float]:
        """They give way as the problem's own do."""
        ends, origin = np.array([lower, upper], float), self._origin[column]
        errors = np.where((origin == 0) | look_exact(ends), 0.0, np.spacing(np.abs(ends)) / 2)
        lower, upper = (((ends - origin) + [-errors[0], errors[1]]) / self._scale[column]).tolist()
        return lower, upper

    def stated_bounds(self, column: int, lower: float, upper: float) -> tuple[float, float]:
        ends = (self._origin[column] + self._scale[column] * end for end in (lower, upper))
        lower, upper = map(float, ends)
        if self._origin[column] == 0:
            return lower, upper
        return max(lower, float(self._lower[column])), min(upper, float(self._upper[column]))

    def row(self, stated: LinearRow) -> LinearRow:
        columns, coefficients, lower, upper = stated
        if self._is_shifted:
            lower, upper = shifted_row_sides(
                coefficients, self._origin[columns], self._is_round[columns], lower, upper
            )
        coefficients = coefficients * self._scale[columns]
        factor = row_factor(coefficients, lower, upper, self._is_integer[columns])
        return columns, factor * coefficients, factor * lower, factor * upper

    def stated_row(self, row: LinearRow) -> LinearRow:
        """It keeps the factor by which it was multiplied."""
        columns, coefficients, lower, upper = row
        coefficients = coefficients / self._scale[columns]
        constant = float(coefficients @ self._origin[columns])
        return columns, coefficients, lower + constant, upper + constant

    def stated_rows(self, rows: Rows) -> Rows:
        matrix = with_data(rows.matrix, rows.matrix.data / self._scale[rows.matrix.indices])
        constants = matrix @ self._origin
        return Rows(matrix, rows.lower + constants, rows.upper + constants)

    def _bounds(self, bounds: Floats, direction: int) -> Floats:
        """One that was rounded gives way by as much, and `stated_point` takes that back."""
        moved = self.point(bounds)
        if self._is_shifted and self._gives_way:
            is_rounded = (self._origin != 0) & (self._lower < self._upper) & ~look_exact(bounds)
            errors = np.spacing(np.abs(bounds[is_rounded])) / 2
            moved[is_rounded] += direction * errors / self._scale[is_rounded]
            self.is_exact &= not is_rounded.any()
        return moved

    def rows(self, stated: Rows) -> Rows:
        return self._rows(stated)[0]

    def factors_of(self, stated: Rows) -> Floats:
        """What `rows` multiplies each by."""
        return self._rows(stated)[1]

    def _rows(self, rows: Rows) -> tuple[Rows, Floats, Floats]:
        lower, upper, errors = rows.lower, rows.upper, np.zeros(len(rows))
        if self._is_shifted:
            lower, upper, errors = shifted_sides(
                rows, self._origin, self._is_round, self._gives_way
            )
        if self._gives_way and (room := _big_m_errors(rows)).any():
            lower, upper, self.is_exact = lower - room, upper + room, False
        matrix = with_data(rows.matrix, rows.matrix.data * self._scale[rows.matrix.indices])
        factors = row_factors(Rows(matrix, lower, upper), self._is_integer)
        scaled = Rows(scaled_rows(matrix, factors), factors * lower, factors * upper)
        return scaled, factors, factors * errors


def _all_rows(problem: Problem) -> tuple[Rows | None, ...]:
    return problem.rows, problem.lazy_rows, problem.cut_rows


def _big_m_errors(rows: Rows) -> Floats:
    """By inequality: how far a side may be off that holds an M which is not whole.

    A point is forgiven that much where it uses the M. Presolve may move the M to the side, and
    would then forgive nothing.
    """
    entries = np.abs(rows.matrix.data)
    places = np.flatnonzero(entries > _BIG_M)
    places = places[entries[places] % 1 != 0]
    owners = np.searchsorted(rows.matrix.indptr, places, side="right") - 1
    errors = np.bincount(owners, np.spacing(entries[places]), len(rows))
    return np.where(rows.lower < rows.upper, errors, 0.0)


def units_of(result: Result) -> Units:
    """Those in which its solution was found."""
    assert result.solution is not None
    return result.restatement.units if result.restatement else Units.as_stated(len(result.solution))
