"""The checks of a problem's numbers, which all front ends share."""

import numpy as np
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.problem import HUGE, MOST_ENTRIES, Rows
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import Names

# Beyond this ratio of magnitudes, rounding errors reach the feasibility tolerance.
_WIDE_RANGE = 1e9


def _all_rows(names: Names) -> Rows:
    return Rows.joined(names.problem.rows, names.problem.lazy_rows, names.problem.cut_rows)


def _row_of_entry(matrix: csr_array, place: int) -> int:
    return int(np.searchsorted(matrix.indptr, place, side="right")) - 1


def validate(names: Names) -> None:
    """Refuse a problem that is too large, or that holds a NaN or a huge coefficient."""
    problem, rows = names.problem, _all_rows(names)
    size = max(len(problem.cost), len(rows), rows.matrix.nnz)
    if size > MOST_ENTRIES:
        raise ModelError(
            f"the model has {size:,} columns, rows or nonzeros; the limit is {MOST_ENTRIES:,}"
        )
    rule = f"it must be finite and below {HUGE:g} in magnitude"
    for column in np.flatnonzero(~(np.abs(problem.cost) < HUGE))[:1]:
        raise ModelError(
            f"the objective has the coefficient {names.sense * problem.cost[column]} on "
            f"{names.column_name(column)}; {rule}"
        )
    if not abs(problem.offset) < np.inf:
        raise ModelError(f"the objective has the constant term {names.sense * problem.offset}")
    for place in np.flatnonzero(~(np.abs(rows.matrix.data) < HUGE))[:1]:
        raise ModelError(
            f"{names.row_name(_row_of_entry(rows.matrix, place))} has the coefficient "
            f"{rows.matrix.data[place]} on {names.column_name(rows.matrix.indices[place])}; {rule}"
        )
    for name_of, lower, upper in (
        (names.column_name, problem.lower, problem.upper),
        (names.row_name, rows.lower, rows.upper),
    ):
        for place in np.flatnonzero(np.isnan(lower) | np.isnan(upper))[:1]:
            raise ModelError(f"{name_of(place)} has a NaN bound")


def range_warning(names: Names) -> str | None:
    """A remark on the row with the widest range of coefficients, if that is extreme."""
    matrix = _all_rows(names).matrix
    if matrix.nnz == 0:
        return None
    sizes, starts = np.abs(matrix.data), matrix.indptr[:-1][np.diff(matrix.indptr) > 0]
    least, most = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
    spread = np.maximum(most / least, np.maximum(most, 1 / most))
    worst = int(spread.argmax())
    if spread[worst] < _WIDE_RANGE:
        return None
    return (
        f"Warning: extreme coefficient range, {least[worst]:.3g} to {most[worst]:.3g} in "
        f"{names.row_name(_row_of_entry(matrix, starts[worst]))}; rescale it, or shrink its big-M"
    )
