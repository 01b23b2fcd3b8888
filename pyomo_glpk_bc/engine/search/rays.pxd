cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.pool cimport RowPool
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State


cdef enum:
    # Beside the gate's verdicts: a known row blocks the ray, and has entered the LP.
    BLOCKED = 100


@cython.final
cdef class Ray:
    cdef State state
    cdef RowPool pool
    cdef Gate gate
    cdef vector[double] direction
    # How many rays hooks have blocked at a distance from their start.
    cdef int blocked
    # The last point that was tried.
    cdef vector[double] point

    cdef int read(self) except -1 nogil
    cdef int follow(self, vector[double]& start) except -1 nogil
    cdef int _add_obstacles(self, const double* start) except -1 nogil
    cdef bint _is_obstacle(self, int number, const double* start) noexcept nogil
