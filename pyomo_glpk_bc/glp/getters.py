"""The routines that read a problem's data. In a callback they show the current node."""

from typing import Any

import numpy as np

from pyomo_glpk_bc.glp.arguments import bound_type
from pyomo_glpk_bc.glp.constants import DBL_MAX, GLP_BV, GLP_CV, GLP_IV
from pyomo_glpk_bc.glp.problem import (
    column_at,
    entries_by_column,
    glp_prob,
    row_at,
    row_count,
    scope_of,
)

#: ``(len, ind, val)``, where the lists keep C's unused slot 0.
SparseLine = tuple[int, list[int], list[float]]


def sparse_line(places: Any, values: Any) -> SparseLine:
    return len(places), [0, *(int(place) + 1 for place in places)], [0.0, *map(float, values)]


def finite(value: float) -> float:
    """GLPK writes an infinite bound as the largest double."""
    return max(-DBL_MAX, min(value, DBL_MAX))


def column_bounds(P: glp_prob, j: int, routine: str) -> tuple[float, float]:
    column, scope = column_at(P, j, routine), scope_of(P)
    if scope is not None:
        return scope.column_bounds(column)
    return P._columns[column].lower, P._columns[column].upper


def glp_get_prob_name(P: glp_prob) -> str | None:
    """The problem's name."""
    scope_of(P)
    return P._name


def glp_get_obj_name(P: glp_prob) -> str | None:
    """The objective's name."""
    scope_of(P)
    return P._objective_name


def glp_get_obj_dir(P: glp_prob) -> int:
    """``GLP_MIN`` or ``GLP_MAX``."""
    scope_of(P)
    return P._direction


def glp_get_num_rows(P: glp_prob) -> int:
    """The number of rows; in a callback, with those that the node's LP has gained."""
    return row_count(P)


def glp_get_num_cols(P: glp_prob) -> int:
    """The number of columns."""
    scope_of(P)
    return len(P._columns)


def glp_get_num_nz(P: glp_prob) -> int:
    """The number of nonzeros in the matrix."""
    return sum(len(row_at(P, i + 1, "glp_get_num_nz").columns) for i in range(row_count(P)))


def glp_get_num_int(P: glp_prob) -> int:
    """The number of integer columns, binary ones included."""
    return sum(glp_get_col_kind(P, j + 1) != GLP_CV for j in range(glp_get_num_cols(P)))


def glp_get_num_bin(P: glp_prob) -> int:
    """The number of binary columns."""
    return sum(glp_get_col_kind(P, j + 1) == GLP_BV for j in range(glp_get_num_cols(P)))


def glp_get_row_name(P: glp_prob, i: int) -> str | None:
    """The name of row ``i``."""
    name = row_at(P, i, "glp_get_row_name").name
    if P._is_borrowed and i <= len(P._rows):
        return P._session.translation.row_name(i - 1)
    return name


def glp_get_col_name(P: glp_prob, j: int) -> str | None:
    """The name of column ``j``."""
    column = column_at(P, j, "glp_get_col_name")
    if P._is_borrowed:
        return P._session.translation.column_name(column)
    return P._columns[column].name


def glp_get_row_type(P: glp_prob, i: int) -> int:
    """``GLP_FR``, ``GLP_LO``, ``GLP_UP``, ``GLP_DB`` or ``GLP_FX``."""
    row = row_at(P, i, "glp_get_row_type")
    return bound_type(row.lower, row.upper)


def glp_get_row_lb(P: glp_prob, i: int) -> float:
    """The row's lower bound, or ``-DBL_MAX``."""
    return finite(row_at(P, i, "glp_get_row_lb").lower)


def glp_get_row_ub(P: glp_prob, i: int) -> float:
    """The row's upper bound, or ``DBL_MAX``."""
    return finite(row_at(P, i, "glp_get_row_ub").upper)


def glp_get_col_type(P: glp_prob, j: int) -> int:
    """``GLP_FR``, ``GLP_LO``, ``GLP_UP``, ``GLP_DB`` or ``GLP_FX``."""
    return bound_type(*column_bounds(P, j, "glp_get_col_type"))


def glp_get_col_lb(P: glp_prob, j: int) -> float:
    """The column's lower bound, or ``-DBL_MAX``."""
    return finite(column_bounds(P, j, "glp_get_col_lb")[0])


def glp_get_col_ub(P: glp_prob, j: int) -> float:
    """The column's upper bound, or ``DBL_MAX``."""
    return finite(column_bounds(P, j, "glp_get_col_ub")[1])


def glp_get_col_kind(P: glp_prob, j: int) -> int:
    """``GLP_CV``, ``GLP_IV``, or ``GLP_BV`` for an integer column with the bounds 0 and 1."""
    bounds = column_bounds(P, j, "glp_get_col_kind")
    return GLP_CV if not P._columns[j - 1].is_integer else GLP_BV if bounds == (0, 1) else GLP_IV


def glp_get_obj_coef(P: glp_prob, j: int) -> float:
    """A column's cost, or with ``j`` = 0 the objective's constant."""
    scope_of(P)
    return P._constant if j == 0 else P._columns[column_at(P, j, "glp_get_obj_coef")].cost


def glp_get_mat_row(P: glp_prob, i: int) -> SparseLine:
    """Row ``i`` as ``(len, ind, val)``."""
    row = row_at(P, i, "glp_get_mat_row")
    return sparse_line(row.columns, row.coefficients)


def glp_get_mat_col(P: glp_prob, j: int) -> SparseLine:
    """Column ``j`` as ``(len, ind, val)``."""
    column = column_at(P, j, "glp_get_mat_col")
    own = entries_by_column(P).get(column, {})
    places = sorted(own)
    values = [own[place] for place in places]
    for place in range(len(P._rows), row_count(P)):
        row = row_at(P, place + 1, "glp_get_mat_col")
        for entry in np.flatnonzero(row.columns == column):
            places.append(place)
            values.append(row.coefficients[entry])
    return sparse_line(places, values)
