"""Takes out of a problem the terms that cannot matter, before anything can argue from them.

A term is *negligible* if its column's bounds keep it far within its row's tolerance. It is a
*residue* if its coefficient is what rounding leaves of a zero, as with cos(pi / 2). Neither is
taken out if the rest of the model shows that its coefficient is small only for its units.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import (
    HUGE,
    Booleans,
    Floats,
    Integers,
    LinearRow,
    Problem,
    Rows,
)
from pyomo_glpk_bc.engine.support.matrix import entry_rows, without_entries
from pyomo_glpk_bc.engine.units.restatement import SMALL
from pyomo_glpk_bc.engine.units.sizes import Sizes, nearest_to_zero

#: Larger coefficients always stay.
TINY = 1e-9
# A residue is at most this in a row of ordinary size, and at most that share of a large entry.
_RESIDUE = 1e-13
_RESIDUE_SHARE = 4e-16
# A term is meant, however small its coefficient, if its column's bounds let it grow beyond this,
# or if its size is more than this share of another term's.
_MEANT_TERM = 1e-6
# Where the size is unknown, the coefficient must be this share of another.
_MEANT_COEFFICIENT = 1e-9
# The negligible terms of a row together stay within this share of its tolerance.
_NEGLIGIBLE_SHARE = 0.05


def cleaned(problem: Problem, tolerance: float) -> Problem:
    return Cleaner(problem, tolerance).problem()


class Cleaner:
    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._tolerance = problem, tolerance

    def problem(self) -> Problem:
        """Bounds that cross by less than the tolerance are made equal, too."""
        problem = self._problem
        lower, upper, cost, offset = problem.lower, problem.upper, problem.cost, problem.offset
        if (lower > upper).any():
            allowed = self._tolerance * np.fmin(self._sizes / SMALL, 1.0)
            lower, upper = _uncrossed(lower, upper, allowed)
        if (is_residue := self._has_residual_cost).any():
            cost = np.where(is_residue & ~self._are_meant_costs(is_residue), 0.0, cost)
            offset += float((problem.cost - cost) @ self._nearest)
        return replace(
            problem,
            cost=cost,
            offset=offset,
            lower=lower,
            upper=upper,
            rows=self._rows(problem.rows),
            lazy_rows=problem.lazy_rows and self._rows(problem.lazy_rows),
            cut_rows=problem.cut_rows and self._rows(problem.cut_rows),
        )

    def row(self, row: LinearRow) -> LinearRow:
        """The same for a row that joins the problem later."""
        return self._rows(Rows.of([row], len(self._problem.cost))).row(0)

    @cached_property
    def _nearest(self) -> Floats:
        """Terms count from here, so that a far origin makes none of them large."""
        return nearest_to_zero(self._problem)

    @cached_property
    def _sizes(self) -> Floats:
        """Of the columns, by all numbers that are above suspicion."""
        problem, rows = self._problem, self._problem.all_rows()
        places = np.flatnonzero(np.abs(rows.matrix.data) <= TINY)
        rows = replace(rows, matrix=without_entries(rows.matrix, self._residues(rows, places)))
        lower, upper = _uncrossed(problem.lower, problem.upper, np.inf)
        cost = np.where(self._has_residual_cost, 0.0, problem.cost)
        problem = replace(problem, cost=cost, lower=lower, upper=upper)
        return Sizes(problem, rows, nearest_to_zero(problem)).typical

    @cached_property
    def _has_residual_cost(self) -> Booleans:
        size = np.abs(self._problem.cost)
        is_tiny = (size <= TINY) & (size > 0)
        if is_tiny.any():
            is_tiny &= _are_residues(size, self._reach(np.arange(len(size))), size.max())
        return is_tiny

    def _are_meant_costs(self, is_residue: Booleans) -> Booleans:
        """Terms are compared. For a column of unknown size, the costs themselves are."""
        prices = np.abs(self._problem.cost)
        is_sound, terms = (prices > 0) & ~is_residue, prices * self._sizes
        by_term, by_price = (
            each > share * np.fmin.reduce(each[is_sound], initial=np.inf)
            for each, share in ((terms, _MEANT_TERM), (prices, _MEANT_COEFFICIENT))
        )
        return np.where(np.isnan(terms), by_price, by_term)

    def _rows(self, rows: Rows) -> Rows:
        places = np.flatnonzero(np.abs(rows.matrix.data) <= TINY)
        if len(places):
            rows = self._without_idle_entries(rows, places)
        if (rows.lower > rows.upper).any():
            allowed = self._tolerance * np.minimum(rows.largest_entries(), 1.0)
            rows = Rows(rows.matrix, *_uncrossed(rows.lower, rows.upper, allowed))
        return rows

    def _residues(self, rows: Rows, places: Integers) -> Integers:
        """Those of the entries at these places that look like one."""
        row = np.searchsorted(rows.matrix.indptr, places, side="right") - 1
        largest = rows.largest_entries()[row]
        # A row of residues alone takes its scale from its sides, and is otherwise of ordinary size.
        sides = np.abs(np.nan_to_num([rows.lower[row], rows.upper[row]], posinf=0, neginf=0)).max(0)
        # Constants that cancel leave a side of a few bits. Scaling a row down would not.
        sides[(sides <= TINY) & _has_few_bits(sides) & ~_has_few_bits(largest)] = 0
        scale = np.where(largest > _RESIDUE, largest, np.where(sides > 0, sides, 1.0))
        size, reach = np.abs(rows.matrix.data[places]), self._reach(rows.matrix.indices[places])
        return places[_are_residues(size, reach, scale)]

    def _without_idle_entries(self, rows: Rows, places: Integers) -> Rows:
        """Of those at these places. The sides make room for what a negligible term could add."""
        row = np.searchsorted(rows.matrix.indptr, places, side="right") - 1
        entries, columns = rows.matrix.data[places], rows.matrix.indices[places]
        size, largest = np.abs(entries), rows.largest_entries()[row]
        is_residue = np.isin(places, self._residues(rows, places))
        share = _NEGLIGIBLE_SHARE * self._tolerance * largest.clip(max=1) / np.bincount(row)[row]
        is_idle = is_residue | (size < largest) & (size * self._reach(columns, HUGE) <= share)
        if not is_idle.any():
            return rows
        is_idle[is_idle] = ~self._are_meant(rows, places[is_idle])
        nearest = self._nearest[columns]
        ends = [
            is_idle * entries * np.where(is_idle & ~is_residue, side[columns], nearest)
            for side in (self._problem.lower, self._problem.upper)
        ]
        return Rows(
            without_entries(rows.matrix, places[is_idle]),
            rows.lower - np.bincount(row, np.maximum(*ends), len(rows)),
            rows.upper - np.bincount(row, np.minimum(*ends), len(rows)),
        )

    def _are_meant(self, rows: Rows, places: Integers) -> Booleans:
        """Each is held against the least of its row's other terms, or else against a small one."""
        terms = np.abs(rows.matrix.data) * self._sizes[rows.matrix.indices]
        own, row, least = terms[places], entry_rows(rows.matrix), np.full(len(rows), np.nan)
        terms[places] = np.nan
        np.fmin.at(least, row, terms)
        is_meant = own > _MEANT_TERM * np.nan_to_num(least, nan=1e-2)[row[places]]
        # An entry changes with its column's units as the cost does, so their ratio tells too.
        prices = np.abs(self._problem.cost[rows.matrix.indices])
        ratios = np.abs(rows.matrix.data) / np.where(prices > 0, prices, np.nan)
        own_ratios, ratios[places], least = ratios[places], np.nan, np.full(len(rows), np.nan)
        np.fmin.at(least, row, ratios)
        is_sound = ~self._has_residual_cost[rows.matrix.indices[places]]
        is_endless = self._reach(rows.matrix.indices[places]) == np.inf
        is_meant |= is_sound & is_endless & (own_ratios > _MEANT_TERM * least[row[places]])
        is_meant |= (
            is_endless
            & self._is_tiny_throughout[rows.matrix.indices[places]]
            & (
                np.abs(rows.matrix.data[places])
                > _RESIDUE_SHARE * rows.largest_entries()[row[places]]
            )
            & ~_has_few_bits(rows.matrix.data[places])
        )
        # For a column of unknown size, the entry is held against the least one that stays.
        entries, least = np.abs(rows.matrix.data), np.full(len(rows), np.inf)
        own_entries, entries[places[~is_meant]] = entries[places], np.inf
        np.minimum.at(least, row, entries)
        return is_meant | np.isnan(own) & (own_entries > _MEANT_COEFFICIENT * least[row[places]])

    @cached_property
    def _is_tiny_throughout(self) -> Booleans:
        """By column: whether its cost and all its entries are tiny, as they are in small units."""
        matrix, cost = self._problem.all_rows().matrix, self._problem.cost
        has_ordinary = np.bincount(matrix.indices, np.abs(matrix.data) > TINY, len(cost)) > 0
        return ~has_ordinary & (np.abs(cost) <= TINY)

    def _reach(self, columns: Integers, most: float = np.inf) -> Floats:
        ends = self._problem.lower[columns], self._problem.upper[columns]
        return np.abs(ends - self._nearest[columns]).max(axis=0).clip(max=most)


def _uncrossed(lower: Floats, upper: Floats, tolerance: Floats | float) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):
        is_narrow = (lower > upper) & (lower <= upper + tolerance) & (lower - upper < np.inf)
    if not is_narrow.any():
        return lower, upper
    lower, upper = lower.copy(), upper.copy()
    lower[is_narrow] = upper[is_narrow] = 0.5 * (lower[is_narrow] + upper[is_narrow])
    return lower, upper


def _has_few_bits(values: Floats) -> Booleans:
    return np.frexp(values)[0] * 16 % 1 == 0


def _are_residues(size: Floats, reach: Floats, scale: Floats) -> Booleans:
    is_meant = size * np.where(np.isfinite(reach), reach, 0.0) > _MEANT_TERM
    return (
        size <= np.maximum(_RESIDUE * np.minimum(scale, 1.0), _RESIDUE_SHARE * scale)
    ) & ~is_meant
