"""Reductions from pairs of rows and pairs of columns, which hashing brings together."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.postsolve cimport MERGED_ROW, Record
from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace
from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    fingerprint,
    is_multiple,
    leading_scale,
)

ctypedef pair[uint64_t, int] Keyed


@cython.final
cdef class ParallelRows(Reduction):
    cdef int after_sweep(self, int stage, bint has_changed) except -1 nogil:
        return _merge_parallel_rows(self.space) if has_changed else 0


@cython.final
cdef class EqualColumns(Reduction):
    cdef int after_sweep(self, int stage, bint has_changed) except -1 nogil:
        return _fix_dominated_columns(self.space) if has_changed else 0


cdef int _merge_parallel_rows(Workspace space) except -1 nogil:
    """Of parallel rows one stays, with the tightest sides. This is always valid."""
    cdef vector[Keyed] keyed
    cdef vector[double] dense
    cdef int k, row, first = -1
    cdef double ratio, lower, upper
    dense.resize(space.cost.size())
    for row in range(<int>space.has_row.size()):
        if space.has_row[row] and space.row_size[row] > 1:
            space.revive(row)
            keyed.push_back(Keyed(fingerprint(space.row(row)), row))
    sort(keyed.begin(), keyed.end())
    for k in range(<int>keyed.size()):
        row = keyed[k].second
        if k == 0 or keyed[k].first != keyed[k - 1].first:
            first = row
            continue
        # The larger multiple has the tighter tolerance, so it is the one to keep.
        if fabs(leading_scale(space.row(row))) > fabs(leading_scale(space.row(first))):
            first, row = row, first
        ratio = leading_scale(space.row(first)) / leading_scale(space.row(row))
        if is_multiple(space.row(first), space.row(row), ratio, dense.data()):
            if space.postsolve is not None:
                lower, upper = space.row_lower[first], space.row_upper[first]
                space.postsolve.note(
                    Record(MERGED_ROW, row, first, ratio, 0, lower, upper), space.row(first)
                )
            lower, upper = ratio * space.row_lower[row], ratio * space.row_upper[row]
            if ratio < 0:
                lower, upper = upper, lower
            space.set_sides(
                first, max(lower, space.row_lower[first]), min(upper, space.row_upper[first])
            )
            space.remove_row(row)
    return 0


cdef int _fix_dominated_columns(Workspace space) except -1 nogil:
    """Of two equal columns, the cheaper can take over the other's share if it has the room.

    It has if it is unbounded above, or if a row lets only one of the two binaries be 1. This
    discards feasible points, so all rows of both must be known.
    """
    cdef vector[Keyed] keyed
    cdef vector[double] dense
    cdef vector[int] dominated
    cdef int k, column, best = -1
    dense.resize(space.has_row.size())
    for column in range(<int>space.cost.size()):
        if space.has_column[column] and space.column_size[column] and not space.is_exposed[column]:
            keyed.push_back(Keyed(fingerprint(space.column(column)), column))
    sort(keyed.begin(), keyed.end())
    for k in range(<int>keyed.size()):
        column = keyed[k].second
        if k == 0 or keyed[k].first != keyed[k - 1].first:
            best = column
            continue
        if space.cost[column] < space.cost[best]:
            best, column = column, best
        if space.is_integer[best] > space.is_integer[column] or space.lower[column] == -INFINITY:
            continue
        if is_multiple(space.column(best), space.column(column), 1, dense.data()):
            if space.upper[best] == INFINITY or _exclude_each_other(space, best, column):
                dominated.push_back(column)
    # Fixing them only now keeps the rows' sums from being computed again for each.
    for column in dominated:
        space.tighten(column, space.lower[column], space.lower[column])
    return 0


cdef bint _exclude_each_other(Workspace space, int first, int second) noexcept nogil:
    cdef Entries entries = space.column(first)
    cdef double implied[2]
    cdef int k
    if not (space.is_integer[first] and space.is_integer[second]):
        return False
    if (
        space.lower[first]
        or space.lower[second]
        or space.upper[first] != 1
        or space.upper[second] > 1
    ):
        return False
    for k in range(entries.size):
        # With the other at 0 the row leaves this one less than 2, so their sum is at most 1.
        space.implied_bounds(entries.index[k], first, entries.value[k], implied)
        if implied[1] < 1.99:
            return True
    return False
