cimport cython

from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation


@cython.final
cdef class LazyPace:
    cdef Cutoff cutoff
    cdef Relaxation relaxation
    cdef LinearSolver lp
    # The root's first bound.
    cdef double opening_bound
    # What lazy rows added to it, for each LP iteration up to the first cuts; 0 sets no pace.
    cdef double rate
    # The LP's iterations when the last round began.
    cdef long long iterations
    # The gain of the last round that fell behind, of those that otherwise count as progress.
    cdef double held_back_gain

    cdef void note_bound(self, double bound) noexcept nogil
    cdef void start(self) noexcept nogil
    cdef int stalls_for(self, double gain) noexcept nogil
    cdef bint gives_way(self, double branching_gain) noexcept nogil
