cimport cython
from libc.stdint cimport uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


cdef enum Source:
    # Who made a row. The built-in cut families count from 1, and the constraint handlers and
    # the hooks from their first numbers.
    BRANCHING_ROW = 0
    FIRST_HANDLER = 40
    LAZY_CONSTRAINT = 62
    CUT_CONSTRAINT = 63
    FIRST_HOOK = 64


cdef struct ArchivedRow:
    double lower
    double upper
    double tolerance
    int source
    int klass
    # The pool row that stands for it in the current tree, or -1 if no tree has had it.
    int number
    bint was_used


@cython.final
cdef class RowArchive:
    cdef DynamicSparseMatrix lines
    cdef vector[ArchivedRow] rows
    cdef unordered_map[uint64_t, int] by_fingerprint

    cdef int add(self, Entries entries, ArchivedRow row) except -1 nogil
    cdef bint has(self, Entries entries, double lower, double upper) noexcept nogil
    cdef int first_violated(self, const double* point) except -2 nogil
