cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model


cdef enum:
    LOWER = 0
    UPPER = 1


@cython.final
cdef class GlobalBounds:
    # What holds for every solution still sought, whichever node it lies in.
    cdef Model model
    cdef double feasibility_tolerance
    cdef vector[double] lower
    cdef vector[double] upper
    # How many columns have become fixed during the search.
    cdef long long fixings
    cdef bint is_infeasible

    cdef bint tighten(self, int column, int side, double value) noexcept nogil


cdef inline double global_bound(GlobalBounds bounds, int column, int side) noexcept nogil:
    return bounds.upper[column] if side == UPPER else bounds.lower[column]


cdef inline bint is_binary(GlobalBounds bounds, int column) noexcept nogil:
    return (
        bounds.model.is_integer[column] and bounds.lower[column] == 0 and bounds.upper[column] == 1
    )
