"""Takes out of a problem the terms that cannot matter, before anything can argue from them.

A term is *negligible* if its column's bounds keep it far within its row's tolerance. It is a
*residue* if its coefficient is what rounding leaves of a zero, as with cos(pi / 2).
"""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.matrix import without_entries
from pyomo_glpk_bc.engine.problem import (
    HUGE,
    Booleans,
    Floats,
    Integers,
    LinearRow,
    Problem,
    Rows,
)

#: Larger coefficients always stay.
TINY = 1e-9
# A residue is at most this in a row of ordinary size, and at most that share of a large entry.
_RESIDUE = 1e-13
_RESIDUE_SHARE = 4e-16
# A term that its column's bounds let grow beyond this is meant, however small its coefficient.
_MEANT_TERM = 1e-6
# The negligible terms of a row together stay within this share of its tolerance.
_NEGLIGIBLE_SHARE = 0.05


def cleaned(problem: Problem, tolerance: float) -> Problem:
    """Bounds that cross by less than the tolerance are made equal, too."""
    lower, upper = _uncrossed(problem.lower, problem.upper, tolerance)
    cost, largest = problem.cost, np.abs(problem.cost).max(initial=0)
    suspects = np.flatnonzero((np.abs(cost) <= TINY) & (cost != 0))
    if len(suspects):
        size, cost = np.abs(cost[suspects]), cost.copy()
        cost[suspects[_are_residues(size, _reach(problem, suspects), largest)]] = 0
    return replace(
        problem,
        cost=cost,
        lower=lower,
        upper=upper,
        rows=_cleaned_rows(problem, problem.rows, tolerance),
        lazy_rows=problem.lazy_rows and _cleaned_rows(problem, problem.lazy_rows, tolerance),
        cut_rows=problem.cut_rows and _cleaned_rows(problem, problem.cut_rows, tolerance),
    )


def cleaned_row(problem: Problem, row: LinearRow, tolerance: float) -> LinearRow:
    """The same for a row that joins the problem later."""
    return _cleaned_rows(problem, Rows.of([row], len(problem.cost)), tolerance).row(0)


def _uncrossed(lower: Floats, upper: Floats, tolerance: Floats | float) -> tuple[Floats, Floats]:
    is_narrow = (lower > upper) & (lower <= upper + tolerance)
    if not is_narrow.any():
        return lower, upper
    lower, upper = lower.copy(), upper.copy()
    lower[is_narrow] = upper[is_narrow] = 0.5 * (lower[is_narrow] + upper[is_narrow])
    return lower, upper


def _cleaned_rows(problem: Problem, rows: Rows, tolerance: float) -> Rows:
    places = np.flatnonzero(np.abs(rows.matrix.data) <= TINY)
    if len(places):
        rows = _without_idle_entries(problem, rows, places, tolerance)
    if (rows.lower > rows.upper).any():
        allowed = tolerance * np.minimum(rows.largest_entries(), 1.0)
        rows = Rows(rows.matrix, *_uncrossed(rows.lower, rows.upper, allowed))
    return rows


def _without_idle_entries(problem: Problem, rows: Rows, places: Integers, tolerance: float) -> Rows:
    """Of the entries at these places. The sides make room for what a negligible term could add."""
    row = np.searchsorted(rows.matrix.indptr, places, side="right") - 1
    entries, columns = rows.matrix.data[places], rows.matrix.indices[places]
    size, reach, largest = np.abs(entries), _reach(problem, columns), rows.largest_entries()[row]
    # A row of residues alone takes its scale from its sides, and is otherwise of ordinary size.
    sides = np.abs(np.nan_to_num([rows.lower[row], rows.upper[row]], posinf=0, neginf=0)).max(0)
    # Constants that cancel leave a side of a few bits. Scaling a row down would not.
    sides[(sides <= TINY) & _has_few_bits(sides) & ~_has_few_bits(largest)] = 0
    scale = np.where(largest > _RESIDUE, largest, np.where(sides > 0, sides, 1.0))
    is_residue = _are_residues(size, reach, scale)
    share = _NEGLIGIBLE_SHARE * tolerance * np.minimum(largest, 1.0) / np.bincount(row)[row]
    is_negligible = ~is_residue & (size < largest) & (size * np.minimum(reach, HUGE) <= share)
    ends = [
        entries * np.where(is_negligible, side[columns], 0.0)
        for side in (problem.lower, problem.upper)
    ]
    return Rows(
        without_entries(rows.matrix, places[is_residue | is_negligible]),
        rows.lower - np.bincount(row, np.maximum(*ends).clip(min=0), len(rows)),
        rows.upper - np.bincount(row, np.minimum(*ends).clip(max=0), len(rows)),
    )


def _has_few_bits(values: Floats) -> Booleans:
    return np.frexp(values)[0] * 16 % 1 == 0


def _reach(problem: Problem, columns: Integers) -> Floats:
    return np.maximum(np.abs(problem.lower[columns]), np.abs(problem.upper[columns]))


def _are_residues(size: Floats, reach: Floats, scale: Floats) -> Booleans:
    is_meant = size * np.where(np.isfinite(reach), reach, 0.0) > _MEANT_TERM
    return (
        size <= np.maximum(_RESIDUE * np.minimum(scale, 1.0), _RESIDUE_SHARE * scale)
    ) & ~is_meant
