cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State


@cython.final
cdef class FeasibilityJump:
    cdef State state
    cdef Gate gate
    cdef vector[double] point
    cdef vector[double] activity
    cdef vector[double] weight
    # The violated rows, and each row's place among them or -1.
    cdef vector[int] violated
    cdef vector[int] place
    cdef vector[pair[double, double]] kinks

    cdef int run(self, long long budget) except -1 nogil
    cdef double _excess(self, int row, double activity) noexcept nogil
    cdef int _file(self, int row) except -1 nogil
    cdef double _best_value(self, int column, double* gain) except? -1 nogil
    cdef int _move(self, int column, double value) except -1 nogil
