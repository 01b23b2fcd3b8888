cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


@cython.final
cdef class ScaledMatrix:
    # The matrix of A x + s = 0. Variables count the columns first, then one logical a row.
    cdef int column_count
    cdef int row_count
    # A variable's value in the caller's units is its value here times its scale. A logical
    # is its row's activity, so the rows are stored negated. Scales are powers of two.
    cdef vector[double] scale
    cdef DynamicSparseMatrix columns
    # The rows hold the priced columns only. Every basic or movable column is priced.
    cdef DynamicSparseMatrix rows
    cdef vector[int] priced
    cdef vector[char] is_priced
    cdef long long priced_nonzeros

    cdef int _choose_scales(self, DynamicSparseMatrix rows) except -1 nogil
    cdef double _row_scale(self, Entries row) noexcept nogil
    cdef int add_row(self, Entries row) except -1 nogil
    cdef int delete_rows(self, vector[int]& new_place, int remaining) except -1 nogil
    cdef int start_pricing(self, int column) except -1 nogil
    cdef int drop_unpriced(self) except -1 nogil
