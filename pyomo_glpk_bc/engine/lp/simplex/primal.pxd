cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


@cython.final
cdef class PrimalSimplex:
    cdef SimplexState state
    # Devex reference weights, by variable.
    cdef vector[double] weight
    cdef int stalled
    # After UNBOUNDED: this variable can go this way without end, as `state.column` follows.
    cdef int entering
    cdef int direction

    cdef int run(self) except -1 nogil
    cdef int _choose_column(self) noexcept nogil
    cdef int _reset_weights(self) except -1 nogil
    cdef int _rebuild(self) except -1 nogil
    cdef void _widen_limits(self, double scale) noexcept nogil
    cdef int _choose_row(self, double least_pivot, double* step) noexcept nogil
    cdef void _move_basics(self, double change) noexcept nogil
    cdef int _exchange(self, int position, double step) except -1 nogil
