cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


cdef enum StepKind:
    FIXED_COLUMN
    SUBSTITUTED_COLUMN
    ROW_AS_BOUNDS
    FORCED_ROW
    MERGED_ROW
    TIGHTENED_ROW


cdef struct Record:
    StepKind kind
    int row
    # A column, or for MERGED_ROW the row that stayed.
    int other
    # The entry where the two meet; the ratio of the rows; or the sign that a dual must have.
    double factor
    double cost
    # The bounds that `other` had before.
    double lower
    double upper


@cython.final
cdef class PostsolveStack:
    cdef int column_count
    cdef int row_count
    cdef vector[Record] steps
    # For each step, the column or the row that undoing it needs.
    cdef DynamicSparseMatrix lines

    # While steps are undone: by column, by row, and by column and then row.
    cdef vector[double] point
    cdef vector[double] reduced
    cdef vector[double] duals
    cdef vector[int] is_basic

    cdef int note(self, Record step, Entries entries) except -1 nogil
    cdef void _undo(self, Record step, Entries entries) noexcept nogil
    cdef void _undo_forcing(self, Record step, Entries entries) noexcept nogil
    cdef void _exchange(self, int entering, int row) noexcept nogil
