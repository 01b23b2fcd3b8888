cimport cython

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.checker cimport SolutionChecker


@cython.final
cdef class SolutionRepair:
    cdef SolutionChecker checker
    cdef Model model
    # Of the last point.
    cdef double objective

    cdef int round(self, double* point) noexcept nogil
