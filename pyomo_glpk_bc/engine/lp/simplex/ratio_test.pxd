cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


cdef struct Breakpoint:
    # The dual step at which the variable's reduced cost changes sign is slack / size.
    double size
    double slack
    int variable
    int place


@cython.final
cdef class RatioTest:
    cdef SimplexState state
    # After `choose`, the first `flip_count` of these go to their other bound.
    cdef vector[Breakpoint] breakpoints
    cdef int flip_count
    cdef vector[int] group_end

    cdef int choose(self, int sign, double slope, double least_pivot) except -2 nogil
    cdef int _collect(self, int sign, double least_pivot) noexcept nogil
    cdef double _harris_bound(self, int first, int end) noexcept nogil
    cdef int _take(self, int first, int end, double step, double* slope) noexcept nogil
