cimport cython

from pyomo_glpk_bc.engine.search.state cimport State


@cython.final
cdef class LazyPace:
    cdef State state
    # The root's first bound.
    cdef double opening_bound
    # What lazy rows added to it, for each LP iteration up to the first cuts; 0 sets no pace.
    cdef double rate
    # The LP's iterations when the last round began.
    cdef long long iterations
    # Whether a round has fallen behind that would otherwise have counted as progress.
    cdef bint has_held_back

    cdef void note_bound(self, double bound) noexcept nogil
    cdef void start(self) noexcept nogil
    cdef int stalls_for(self, double gain) noexcept nogil
    cdef bint gives_way(self, double cut_gain, double gap, double branching_gain) noexcept nogil
