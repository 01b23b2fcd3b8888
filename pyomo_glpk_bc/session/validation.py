"""The checks of a problem's numbers, which all front ends share."""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import HUGE, MOST_ENTRIES
from pyomo_glpk_bc.engine.support.matrix import Matrix
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import ModelAdapter

# Beyond this ratio of magnitudes, rounding errors reach the feasibility tolerance.
_WIDE_RANGE = 1e9


def _row_of_entry(matrix: Matrix, place: int) -> int:
    return int(np.searchsorted(matrix.indptr, place, side="right")) - 1


def validate(adapter: ModelAdapter) -> None:
    """Refuse a problem that is too large, or that holds a NaN or a huge coefficient."""
    problem, rows = adapter.problem, adapter.problem.all_rows()
    size = max(len(problem.cost), len(rows), rows.matrix.nnz)
    if size > MOST_ENTRIES:
        raise ModelError(
            f"the model has {size:,} columns, rows or nonzeros; the limit is {MOST_ENTRIES:,}"
        )
    rule = f"it must be finite and below {HUGE:g} in magnitude"
    for column in np.flatnonzero(~(np.abs(problem.cost) < HUGE))[:1]:
        raise ModelError(
            f"the objective has the coefficient {adapter.sense * problem.cost[column]} on "
            f"{adapter.column_name(column)}; {rule}"
        )
    if not abs(problem.offset) < np.inf:
        raise ModelError(f"the objective has the constant term {adapter.sense * problem.offset}")
    for place in np.flatnonzero(~(np.abs(rows.matrix.data) < HUGE))[:1]:
        raise ModelError(
            f"{adapter.row_name(_row_of_entry(rows.matrix, place))} has the coefficient "
            f"{rows.matrix.data[place]} on {adapter.column_name(rows.matrix.indices[place])}; "
            f"{rule}"
        )
    for name_of, lower, upper in (
        (adapter.column_name, problem.lower, problem.upper),
        (adapter.row_name, rows.lower, rows.upper),
    ):
        for place in np.flatnonzero(np.isnan(lower) | np.isnan(upper))[:1]:
            raise ModelError(f"{name_of(place)} has a NaN bound")


def range_warning(adapter: ModelAdapter) -> str | None:
    """A remark on the row with the widest range of coefficients, if that is extreme."""
    matrix = adapter.problem.all_rows().matrix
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
        f"{adapter.row_name(_row_of_entry(matrix, starts[worst]))}; rescale it, or shrink its big-M"
    )
