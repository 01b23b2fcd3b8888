cimport cython

from pyomo_glpk_bc.engine.interface.model cimport Model


@cython.final
cdef class Cutoff:
    # All values include the objective's offset.
    cdef double offset
    # The objective of every solution is the offset plus a multiple of this; 0 if unknown.
    cdef double step
    cdef double unit
    cdef double relative_gap
    cdef double absolute_gap
    cdef double relative_tolerance
    # The user's limit: a solution may equal it.
    cdef double ceiling
    cdef double incumbent
    # No solution worth having lies above this. Deductions may rely on it.
    cdef double exact
    # Nodes above this are pruned: `exact`, less the gap that the user allows.
    cdef double threshold
    # The least bound of anything discarded that might have held a better solution.
    cdef double discarded_bound

    cdef double tolerated_gap(self, double objective) noexcept nogil
    cdef void update(self, double incumbent) noexcept nogil
    cdef bint improves(self, double objective) noexcept nogil
    cdef bint prunes(self, double bound) noexcept nogil
    cdef void discard(self, double bound) noexcept nogil
    cdef double noise(self, double objective) noexcept nogil
    cdef double likely_gap(self, double bound, double uncut_bound) noexcept nogil
    cdef double round_up(self, double bound) noexcept nogil
    cdef double _margin(self, double objective) noexcept nogil


cdef double objective_step(Model model) noexcept nogil
