cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State


@cython.final
cdef class Rounding:
    cdef State state
    cdef Gate gate
    # By 2 * column + is_up: the model's rows that moving this way can violate.
    cdef vector[int] locks
    cdef vector[double] point

    cdef int round_freely(self) except -1 nogil
    cdef int round_and_propagate(self, const double* guide, const char* finder) except -1 nogil
