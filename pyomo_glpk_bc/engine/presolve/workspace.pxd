cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.postsolve cimport PostsolveStack
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries
from pyomo_glpk_bc.engine.support.tolerances cimport SMALL_ENTRY


cdef struct Activity:
    # The range of a row over the bounds: its finite parts, and the counts of infinite terms.
    # Between its turns a long row keeps it up by differences. The extremes then err outwards.
    double least
    double most
    int infinite_below
    int infinite_above
    double largest_entry
    double smallest_entry
    # The most that one term can vary by.
    double widest_term
    # Differences below this are rounding errors.
    double error
    bint is_known


cdef enum:
    # A change to a longer line costs only as much as the change, and not as much as the line.
    LONG_LINE = 200


@cython.final
cdef class Workspace:
    cdef DynamicSparseMatrix rows
    cdef DynamicSparseMatrix columns
    cdef vector[double] cost
    cdef vector[double] lower
    cdef vector[double] upper
    cdef vector[char] is_integer
    # Integer in some optimum whenever the truly integer columns are.
    cdef vector[char] is_implied
    cdef vector[double] row_lower
    cdef vector[double] row_upper
    # By row: the size that its tolerance is a share of. It stays when large entries leave.
    cdef vector[double] unit
    cdef double offset
    cdef double tolerance
    cdef bint has_integers
    # By column: whether rows that are not here may mention it, so that no argument from
    # optimality may move it; and whether it must stay a column.
    cdef vector[char] is_exposed
    cdef vector[char] is_pinned
    # Of the pinned ones: whether it stays a column even when its bounds meet.
    cdef vector[char] must_stay
    cdef bint is_infeasible
    # Whether rounding errors may have swayed a reduction, so that infeasibility is in doubt.
    cdef bint is_ill_conditioned
    cdef long long changes
    cdef long long work
    # The clock's work when presolve began.
    cdef long long origin

    cdef vector[char] has_row
    cdef vector[char] has_column
    cdef vector[char] is_row_stale
    cdef vector[char] is_column_stale
    cdef vector[Activity] activities
    # Rows may still list columns that are gone, and columns rows; reading a line purges it.
    cdef vector[int] row_size
    cdef vector[int] column_size
    # Whether a long line lists an index again. The last value holds, and a zero means none.
    cdef vector[char] is_row_amended
    cdef vector[char] is_column_amended
    # By long row: whether its columns are to be looked at again, once it has had its own turn.
    cdef vector[char] wakes_columns

    # Each eliminated column in turn, as a constant plus a line over the columns left at the time.
    cdef vector[int] eliminated
    cdef vector[double] constants
    cdef DynamicSparseMatrix definitions
    # None unless duals are to be carried back.
    cdef PostsolveStack postsolve
    cdef vector[int] places
    cdef vector[int] amended_places

    # Of a recent state. They stay true, as reductions only take feasible points away.
    cdef Implications implications

    cdef Entries row(self, int row) noexcept nogil
    cdef Entries column(self, int column) noexcept nogil
    cdef Activity* activity(self, int row) noexcept nogil
    cdef void take_turn(self, int row) noexcept nogil
    cdef void _count_column(self, int column, int count) noexcept nogil
    cdef inline void _count_term(self, int row, int column, double entry, int count) noexcept nogil
    cdef void implied_bounds(self, int row, int column, double entry, double* bounds) noexcept nogil
    cdef void touch_row(self, int row) noexcept nogil
    cdef void touch_column(self, int column) noexcept nogil
    cdef void tighten(self, int column, double lower, double upper) noexcept nogil
    cdef void set_sides(self, int row, double lower, double upper) noexcept nogil
    cdef void revive(self, int row) noexcept nogil
    cdef int set_entry(self, int row, int place, double value) except -1 nogil
    cdef void remove_row(self, int row) noexcept nogil
    cdef int fix(self, int column, double value) except -1 nogil
    cdef int substitute(self, int column, int row, bint keeps_bounds) except -1 nogil
    cdef int tie(self, int column, int other, double slope, double constant) except -1 nogil
    cdef int add_multiple(
        self, int row, Entries added, double constant, double multiple
    ) except -1 nogil
    cdef int _add_to_long_row(self, int row, Entries added, double multiple) except -1 nogil
    cdef int _amend_column(self, int column, int row, double value) except -1 nogil
    cdef int _eliminate(self, int column, double constant, int spared_row) except -1 nogil
    cdef void _remove_column(self, int column) noexcept nogil
    cdef int survey(self) except -1


cdef inline bint is_relatively_small(Workspace space, int row, double entry) noexcept nogil:
    # Dividing by such an entry would turn errors far below the row's tolerance into large ones.
    return abs(entry) < SMALL_ENTRY * space.unit[row]


cdef inline double side_error(Workspace space, int row) noexcept nogil:
    # How far a row's sides are taken to be uncertain, where a relatively small entry would magnify
    # that.
    return 0.01 * space.tolerance * space.unit[row]


cdef inline bint is_open_binary(Workspace space, int column) noexcept nogil:
    return (
        space.has_column[column]
        and space.is_integer[column]
        and space.lower[column] == 0
        and space.upper[column] == 1
    )
