"""The routines that build and change a problem."""

from collections.abc import Sequence
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.problem import MOST_ENTRIES
from pyomo_glpk_bc.engine.support.matrix import from_entries
from pyomo_glpk_bc.errors import ArgumentError, StateError
from pyomo_glpk_bc.glp import arguments
from pyomo_glpk_bc.glp.constants import GLP_BV, GLP_CV, GLP_IV, GLP_MAX, GLP_MIN
from pyomo_glpk_bc.glp.getters import glp_get_num_cols
from pyomo_glpk_bc.glp.problem import (
    Column,
    RowRecord,
    about_to_change,
    add_new_rows,
    column_at,
    editable_row,
    entries_by_column,
    glp_prob,
    list_in_columns,
    row_at,
    row_count,
    scope_of,
)


def glp_create_prob() -> glp_prob:
    """An empty minimisation problem."""
    return glp_prob()


def glp_delete_prob(P: glp_prob) -> None:
    """Empty the problem. Python frees it by itself, so this call is optional."""
    about_to_change(P, "glp_delete_prob")
    vars(P).update(vars(glp_prob()))


def glp_set_prob_name(P: glp_prob, name: str | None) -> None:
    """Name the problem."""
    scope_of(P)
    P._name = arguments.read_name(name, "glp_set_prob_name")


def glp_set_obj_name(P: glp_prob, name: str | None) -> None:
    """Name the objective."""
    scope_of(P)
    P._objective_name = arguments.read_name(name, "glp_set_obj_name")


def glp_set_obj_dir(P: glp_prob, dir: int) -> None:
    """``GLP_MIN`` or ``GLP_MAX``."""
    direction = arguments.read_choice(dir, (GLP_MIN, GLP_MAX), "direction", "glp_set_obj_dir")
    about_to_change(P, "glp_set_obj_dir")
    P._direction = direction


def glp_add_rows(P: glp_prob, nrs: int) -> int:
    """Append free, empty rows, and return the number of the first.

    In a callback for ``GLP_IROWGEN`` or ``GLP_ICUTGEN``, they belong to the current subtree.
    """
    first, scope = row_count(P) + 1, scope_of(P)
    count = arguments.read_count(nrs, 1, MOST_ENTRIES - first, "the number of rows", "glp_add_rows")
    if scope is not None:
        add_new_rows(P, scope, count)
    else:
        about_to_change(P, "glp_add_rows")
        P._rows += [RowRecord() for _ in range(count)]
    return first


def glp_add_cols(P: glp_prob, ncs: int) -> int:
    """Append continuous columns that are fixed at zero, and return the number of the first."""
    about_to_change(P, "glp_add_cols")
    first = len(P._columns) + 1
    count = arguments.read_count(
        ncs, 1, MOST_ENTRIES - first, "the number of columns", "glp_add_cols"
    )
    P._columns += [Column() for _ in range(count)]
    return first


def glp_set_row_name(P: glp_prob, i: int, name: str | None) -> None:
    """Name row ``i``."""
    find = row_at if scope_of(P) is None else editable_row
    find(P, i, "glp_set_row_name").name = arguments.read_name(name, "glp_set_row_name")


def glp_set_col_name(P: glp_prob, j: int, name: str | None) -> None:
    """Name column ``j``."""
    if scope_of(P) is not None:
        about_to_change(P, "glp_set_col_name")
    column = column_at(P, j, "glp_set_col_name")
    P._columns[column].name = arguments.read_name(name, "glp_set_col_name")


def glp_set_row_bnds(P: glp_prob, i: int, type: int, lb: float, ub: float) -> None:
    """Set a row's bounds. For ``GLP_IPREPRO``, ``GLP_FR`` frees a redundant row in the subtree."""
    routine, scope = "glp_set_row_bnds", scope_of(P)
    bounds = arguments.read_bounds(type, lb, ub, routine)
    row = row_at(P, i, routine)
    if scope is not None and scope.reason == Reason.PREPROCESSING and bounds == (-inf, inf):
        # An added row that is redundant does no harm where it is.
        if i <= len(P._rows):
            scope.context.steering.relax(i - 1)
        return
    row = editable_row(P, i, routine)
    row.lower, row.upper = bounds


def glp_set_col_bnds(P: glp_prob, j: int, type: int, lb: float, ub: float) -> None:
    """Set a column's bounds. For ``GLP_IPREPRO``, it tightens them in the subtree."""
    routine, scope = "glp_set_col_bnds", scope_of(P)
    column = column_at(P, j, routine)
    lower, upper = arguments.read_bounds(type, lb, ub, routine)
    if scope is None:
        about_to_change(P, routine)
        P._columns[column].lower, P._columns[column].upper = lower, upper
        return
    context = scope.context_for(routine, Reason.PREPROCESSING)
    widest = context.lp_view.branched_bounds(column)
    if lower < widest[0] or upper > widest[1]:
        raise StateError(
            f"{routine} may only tighten bounds during the search, but [{lower:g}, {upper:g}] "
            f"reaches outside [{widest[0]:g}, {widest[1]:g}] for column {j}"
        )
    context.steering.tighten(column, lower, upper)


def glp_set_col_kind(P: glp_prob, j: int, kind: int) -> None:
    """``GLP_CV``, ``GLP_IV``, or ``GLP_BV``, which also sets the bounds to 0 and 1."""
    routine = "glp_set_col_kind"
    kind = arguments.read_choice(kind, (GLP_CV, GLP_IV, GLP_BV), "column kind", routine)
    place = column_at(P, j, routine)
    about_to_change(P, routine)
    column = P._columns[place]
    column.is_integer = kind != GLP_CV
    if kind == GLP_BV:
        column.lower, column.upper = 0.0, 1.0


def glp_set_obj_coef(P: glp_prob, j: int, coef: float) -> None:
    """Set a column's cost, or with ``j`` = 0 the objective's constant."""
    routine = "glp_set_obj_coef"
    cost = arguments.read_finite(coef, "the coefficient", routine)
    column = None if j == 0 else column_at(P, j, routine)
    about_to_change(P, routine)
    if column is None:
        P._constant = cost
    else:
        P._columns[column].cost = cost


def glp_set_mat_row(
    P: glp_prob, i: int, len: int, ind: Sequence[int] | None, val: Sequence[float] | None
) -> None:
    """Replace row ``i`` by ``val[k]`` in column ``ind[k]``, for ``k`` from 1 to ``len``."""
    routine = "glp_set_mat_row"
    row = editable_row(P, i, routine)
    entries = arguments.read_sparse(len, ind, val, glp_get_num_cols(P), "column", routine)
    is_listed = P._by_column is not None and scope_of(P) is None
    for column in row.columns.tolist() if is_listed else ():
        del entries_by_column(P)[column][i - 1]
    row.columns, row.coefficients = entries
    if is_listed:
        list_in_columns(P, int(i) - 1)


def glp_set_mat_col(
    P: glp_prob, j: int, len: int, ind: Sequence[int] | None, val: Sequence[float] | None
) -> None:
    """Replace column ``j`` by ``val[k]`` in row ``ind[k]``, for ``k`` from 1 to ``len``."""
    routine = "glp_set_mat_col"
    column = column_at(P, j, routine)
    rows, values = arguments.read_sparse(len, ind, val, row_count(P), "row", routine)
    about_to_change(P, routine)
    by_column = entries_by_column(P)
    for row in map(P._rows.__getitem__, by_column[column]):
        others = row.columns != column
        row.columns, row.coefficients = row.columns[others], row.coefficients[others]
    by_column[column] = dict(zip(rows.tolist(), values.tolist(), strict=True))
    for place, value in by_column[column].items():
        P._rows[place].append(column, value)


def glp_load_matrix(
    P: glp_prob,
    ne: int,
    ia: Sequence[int] | None,
    ja: Sequence[int] | None,
    ar: Sequence[float] | None,
) -> None:
    """Replace the matrix by ``ar[k]`` at ``(ia[k], ja[k])``, for ``k`` from 1 to ``ne``."""
    routine = "glp_load_matrix"
    about_to_change(P, routine)
    shape = len(P._rows), len(P._columns)
    count = arguments.read_count(ne, 0, MOST_ENTRIES, "ne", routine)
    rows = arguments.read_places(ia, count, shape[0], "row", routine)
    columns = arguments.read_places(ja, count, shape[1], "column", routine)
    values = arguments.read_coefficients(ar, count, routine)
    cells, counts = np.unique(np.stack([rows, columns], axis=1), axis=0, return_counts=True)
    for row, column in cells[counts > 1][:1]:
        raise ArgumentError(
            f"{routine}: the entry in row {row + 1}, column {column + 1} is repeated"
        )
    order = np.argsort(columns, kind="stable")
    order = order[values[order] != 0]
    matrix = from_entries(rows[order], columns[order], values[order], shape)
    P._by_column = None
    for record, first, end in zip(P._rows, matrix.indptr, matrix.indptr[1:], strict=False):
        record.columns, record.coefficients = matrix.indices[first:end], matrix.data[first:end]
