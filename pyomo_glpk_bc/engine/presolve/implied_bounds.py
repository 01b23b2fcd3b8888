"""The bounds that rows imply, for callers that have arrays and no search."""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Rows
from pyomo_glpk_bc.engine.support.matrix import entry_rows


def implied_bounds(
    rows: Rows, lower: Floats, upper: Floats, rounds: int = 10
) -> tuple[Floats, Floats]:
    """In each round, each row bounds each of its terms by the least values of the others.

    A round in which bounds cross is taken back.
    """
    lower, upper, columns = lower.copy(), upper.copy(), rows.matrix.indices
    row_of, count = entry_rows(rows.matrix), len(rows)
    for _ in range(rounds):
        before = lower.copy(), upper.copy()
        for entries, limits in ((rows.matrix.data, rows.upper), (-rows.matrix.data, -rows.lower)):
            least = entries * np.where(entries > 0, lower[columns], upper[columns])
            is_endless = ~np.isfinite(least)
            least[is_endless] = 0
            room = limits - np.bincount(row_of, least, count)
            with np.errstate(invalid="ignore"):
                error = CANCELLATION * (np.abs(limits) + np.bincount(row_of, np.abs(least), count))
                room += np.where(room % 1 != 0, error, 0.0)
            is_bounded = np.bincount(row_of, is_endless, count)[row_of] == is_endless
            is_bounded &= np.isfinite(room[row_of])
            bounds = (room[row_of] + least) / entries
            for is_side, ends, tighten in (
                (entries > 0, upper, np.minimum),
                (entries < 0, lower, np.maximum),
            ):
                tighten.at(ends, columns[is_bounded & is_side], bounds[is_bounded & is_side])
        if (lower > upper).any():
            return before
        if np.array_equal(lower, before[0]) and np.array_equal(upper, before[1]):
            break
    return lower, upper
