cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.interior.factor cimport LdlFactor
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


@cython.final
cdef class NewtonSystem:
    # Vertices count the columns and then the rows. The graph has the entries off the diagonal.
    cdef DynamicSparseMatrix graph
    cdef int size
    cdef int column_count
    cdef LdlFactor factor
    # The owner sets it.
    cdef vector[double] diagonal
    cdef vector[double] regularized
    cdef vector[double] residual
    # During refinement: the error that columns and rows may keep, and the corrections so far.
    cdef double accuracy[2]
    cdef vector[double] corrections

    cdef int factorize(self, double primal, double dual) except -1 nogil
    cdef void solve(self, const double* right, double* solution) noexcept nogil
    cdef double refine(
        self, const double* right, double* solution, double of_columns, double of_rows
    ) except -1 nogil
    cdef inline double _accuracy_of(self, int vertex) noexcept nogil
    cdef void _orthogonalize(self, double* latest, const double* earlier) noexcept nogil
    cdef void _multiply(self, const double* given, double* image) noexcept nogil
