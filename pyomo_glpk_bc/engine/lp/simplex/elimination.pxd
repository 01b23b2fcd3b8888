cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


@cython.final
cdef class Triangle:
    # A triangular matrix whose rows and columns are both named by their pivot row.
    cdef DynamicSparseMatrix columns
    cdef DynamicSparseMatrix rows
    # The pivots that a solve must visit, in the order of elimination; -1 is a vacated place.
    cdef vector[int] order


@cython.final
cdef class CountLists:
    # For each count, a doubly linked list of the lines that have so many nonzeros.
    cdef vector[int] first
    cdef vector[int] following
    # A list's head holds -2 - count here.
    cdef vector[int] preceding

    cdef int reset(self, int lines, int largest_count) except -1 nogil
    cdef void insert(self, int line, int count) noexcept nogil
    cdef void unlink(self, int line) noexcept nogil


@cython.final
cdef class Elimination:
    # A pivot must be at least this share of the largest entry in its column.
    cdef double threshold
    # Nor may it be below the first. An entry that an update leaves below the second is dropped.
    cdef double least_pivot
    cdef double negligible
    cdef long long work

    # The result. A "candidate" is a place in `structurals`.
    cdef Triangle lower
    cdef Triangle upper
    cdef vector[double] pivot_value
    # The variable that pivots in each row; -1 while the row is open.
    cdef vector[int] owner

    cdef DynamicSparseMatrix matrix
    cdef vector[int] structurals
    # Open entries of each candidate (-1 once it has pivoted) and of each row.
    cdef vector[int] column_size
    cdef vector[int] row_size
    # The open part by columns, its pattern by rows, and the parts of U that it has shed.
    cdef DynamicSparseMatrix active
    cdef DynamicSparseMatrix pattern
    cdef DynamicSparseMatrix finished
    cdef vector[double] largest
    cdef CountLists column_lists
    cdef CountLists row_lists
    cdef vector[double] multiplier
    cdef vector[int] visit
    cdef vector[int] pending

    cdef int run(self, int row_count, vector[int]& basic) except -1 nogil
    cdef int _load(self, int row_count, vector[int]& basic) except -1 nogil
    cdef int _take_singletons(self) except -1 nogil
    cdef int _pivot_on_singleton(self, int row, int candidate) except -1 nogil
    cdef int _load_kernel(self) except -1 nogil
    cdef int _find_pivot(self, int row_count, int* pivot_row) noexcept nogil
    cdef int _eliminate(self, int row, int candidate) except -1 nogil
    cdef int _update_column(self, int candidate, int row) except -1 nogil
    cdef int _record(self, int row, int candidate, double pivot) except -1 nogil
