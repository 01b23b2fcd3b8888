cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers


@cython.final
cdef class SolutionChecker:
    cdef Model model
    cdef ConstraintHandlers handlers
    cdef double feasibility_tolerance
    cdef double integrality_tolerance
    cdef vector[double] row_tolerances
    # After a check has failed: the column, the row, or the place of the handler.
    cdef int culprit

    cdef int check_columns(self, const double* point) noexcept nogil
    cdef int check_constraints(self, const double* point) noexcept nogil
    cdef inline bint _violates_row(self, int row, const double* point) noexcept nogil
