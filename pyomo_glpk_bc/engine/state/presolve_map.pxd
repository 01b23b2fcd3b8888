cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, SparseVector


@cython.final
cdef class PresolveMap:
    cdef Model original
    cdef Model model
    # original point = expansion @ point + shift, and point = original point[kept].
    cdef bint is_reduced
    cdef DynamicSparseMatrix expansion
    cdef DynamicSparseMatrix by_column
    cdef vector[double] shift
    cdef vector[int] kept
    # By the search's column: whether an integer column of the original depends on it.
    cdef vector[char] decides_integers

    # The row that `reduce` gave last, and whether its sides have lost digits that matter.
    cdef vector[int] index
    cdef vector[double] value
    cdef double lower
    cdef double upper
    cdef bint is_imprecise
    cdef SparseVector total
    cdef vector[double] magnitudes

    cdef int expand(self, const double* point, vector[double]& target) except -1 nogil
    cdef int project(self, const double* point, vector[double]& target) except -1 nogil
    cdef int reduce(self, Entries row, double lower, double upper, double tolerance) except -1 nogil
