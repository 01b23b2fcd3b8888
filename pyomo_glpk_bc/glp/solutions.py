"""The routines that read the LP solution and the integer solution. Without one they give zeros."""

from math import inf

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.errors import ArgumentError, StateError
from pyomo_glpk_bc.glp import constants
from pyomo_glpk_bc.glp.getters import SparseLine, column_bounds, sparse_line
from pyomo_glpk_bc.glp.problem import column_at, glp_prob, place_of, row_at, row_count, scope_of
from pyomo_glpk_bc.glp.stored import StoredSolution, entry
from pyomo_glpk_bc.hooks.linear_view import LinearView


def _lp_point(P: glp_prob) -> Floats | None:
    scope = scope_of(P)
    if scope is not None:
        return scope.optional_point
    return None if P._lp is None else P._lp.point


def _lp(P: glp_prob) -> LinearView | None:
    scope = scope_of(P)
    if scope is None:
        return P._lp
    return None if scope.optional_point is None else scope.linear_view(scope.optional_point)


def _mip_point(P: glp_prob) -> Floats | None:
    scope = scope_of(P)
    if scope is None:
        return None if P._mip_solution is None else P._mip_solution.point
    return scope.context.incumbent()


def _objective(P: glp_prob, point: Floats | None, stored: StoredSolution | None) -> float:
    if point is None:
        return 0.0
    if scope_of(P) is None and stored is not None:
        return stored.objective
    return P._constant + sum(P._columns[j].cost * float(point[j]) for j in np.flatnonzero(point))


def _activity(
    P: glp_prob, i: int, point: Floats | None, stored: StoredSolution | None, routine: str
) -> float:
    row = row_at(P, i, routine)
    if scope_of(P) is None and stored is not None:
        return entry(stored.activities, i - 1)
    return 0.0 if point is None else float(row.coefficients @ point[row.columns])


def _nonbasic_status(value: float, lower: float, upper: float) -> int:
    if lower == upper:
        return constants.GLP_NS
    if lower == -inf and upper == inf:
        return constants.GLP_NF
    return constants.GLP_NL if abs(value - lower) <= abs(upper - value) else constants.GLP_NU


def glp_get_status(P: glp_prob) -> int:
    """Of the LP: ``GLP_OPT``, ``GLP_NOFEAS``, ``GLP_UNBND`` or ``GLP_UNDEF``."""
    if scope_of(P) is None:
        return P._lp_status
    return constants.GLP_UNDEF if _lp_point(P) is None else constants.GLP_OPT


def glp_get_obj_val(P: glp_prob) -> float:
    """The objective value of the LP solution."""
    return _objective(P, _lp_point(P), P._lp_solution)


def glp_get_row_prim(P: glp_prob, i: int) -> float:
    """The activity of row ``i`` in the LP solution."""
    return _activity(P, i, _lp_point(P), P._lp_solution, "glp_get_row_prim")


def glp_get_col_prim(P: glp_prob, j: int) -> float:
    """The value of column ``j`` in the LP solution, or in the candidate that is being checked."""
    column, point = column_at(P, j, "glp_get_col_prim"), _lp_point(P)
    return entry(point, column)


def glp_get_row_dual(P: glp_prob, i: int) -> float:
    """The dual value of row ``i``."""
    row, view = place_of(i, row_count(P), "row", "glp_get_row_dual"), _lp(P)
    if view is None or row >= view.row_count:
        return 0.0
    return view.reduced_cost(view.column_count + row)


def glp_get_col_dual(P: glp_prob, j: int) -> float:
    """The reduced cost of column ``j``."""
    column, view = column_at(P, j, "glp_get_col_dual"), _lp(P)
    return 0.0 if view is None or column >= view.column_count else view.reduced_cost(column)


def glp_get_row_stat(P: glp_prob, i: int) -> int:
    """``GLP_BS`` for a basic row; otherwise ``GLP_NL``, ``GLP_NU``, ``GLP_NF`` or ``GLP_NS``."""
    row, view = row_at(P, i, "glp_get_row_stat"), _lp(P)
    if view is None or i > view.row_count or view.is_basic(view.column_count + i - 1):
        return constants.GLP_BS
    return _nonbasic_status(glp_get_row_prim(P, i), row.lower, row.upper)


def glp_get_col_stat(P: glp_prob, j: int) -> int:
    """``GLP_BS`` for a basic column; otherwise ``GLP_NL``, ``GLP_NU``, ``GLP_NF`` or ``GLP_NS``."""
    bounds, view = column_bounds(P, j, "glp_get_col_stat"), _lp(P)
    if view is not None and j <= view.column_count and view.is_basic(j - 1):
        return constants.GLP_BS
    return _nonbasic_status(glp_get_col_prim(P, j), *bounds)


def glp_eval_tab_row(P: glp_prob, k: int) -> SparseLine:
    """Basic variable ``k`` as a sum of nonbasic ones, as ``(len, ind, val)``.

    With ``m`` rows, variables 1 to ``m`` are the rows and the later ones the columns.
    """
    view, rows, columns = _lp(P), row_count(P), len(P._columns)
    place = place_of(k, rows + columns, "variable", "glp_eval_tab_row")
    if view is None or (P._is_edited and scope_of(P) is None):
        raise StateError("glp_eval_tab_row needs an LP that was solved after the last edit")
    variable = columns + place if place < rows else place - rows
    if view.row_count <= place < rows:
        raise StateError(f"glp_eval_tab_row: row {k} is not in the LP yet")
    if not view.is_basic(variable):
        raise ArgumentError(f"glp_eval_tab_row: variable {k} is not basic")
    entries = view.tableau_row(variable)
    places = [other + rows if other < columns else other - columns for other, _ in entries]
    return sparse_line(places, [value for _, value in entries])


def glp_mip_status(P: glp_prob) -> int:
    """``GLP_OPT``, ``GLP_FEAS``, ``GLP_NOFEAS`` or ``GLP_UNDEF``."""
    if scope_of(P) is None:
        return P._mip_status
    return constants.GLP_UNDEF if _mip_point(P) is None else constants.GLP_FEAS


def glp_mip_obj_val(P: glp_prob) -> float:
    """The objective value of the incumbent."""
    return _objective(P, _mip_point(P), P._mip_solution)


def glp_mip_row_val(P: glp_prob, i: int) -> float:
    """The activity of row ``i`` in the incumbent."""
    return _activity(P, i, _mip_point(P), P._mip_solution, "glp_mip_row_val")


def glp_mip_col_val(P: glp_prob, j: int) -> float:
    """The value of column ``j`` in the incumbent; exact for an integer column."""
    column, point = column_at(P, j, "glp_mip_col_val"), _mip_point(P)
    return entry(point, column)
