"""The pace that lazy rows set for the built-in cuts at the root.

Where a user's rows have done nearly all there is to do, cut rounds creep: each draws a new batch
of lazy rows and a long solve, and a few branchings finish sooner. So a round must gain, for each
LP iteration, a share of what the lazy rows gained. That is only a guess, as a loose first bound
inflates the pace. It is checked once there is a gap and strong branching has run.
"""

cimport cython
from libc.math cimport INFINITY

cdef double SHARE_OF_PACE = 0.05
# The guess was wrong if the gap is as wide as this many branchings, one below the other,
cdef double MANY_LEVELS = 25
# and the cuts have gained at least this share of it.
cdef double TELLING_GAIN = 0.1


@cython.final
cdef class LazyPace:
    def __init__(self, State state):
        self.state = state
        self.opening_bound = -INFINITY

    cdef void note_bound(self, double bound) noexcept nogil:
        if self.opening_bound == -INFINITY:
            self.opening_bound = bound

    cdef void start(self) noexcept nogil:
        """At the optimum that the first round separates."""
        self.iterations = self.state.lp.tableau.iterations
        self.rate = (self.state.relaxation.objective - self.opening_bound) / (self.iterations + 1)

    cdef int stalls_for(self, double gain) noexcept nogil:
        """After a round: the farther it is behind the pace, the more stalls it counts as."""
        cdef long long now = self.state.lp.tableau.iterations
        cdef double due = SHARE_OF_PACE * self.rate * (now - self.iterations)
        self.iterations = now
        if due <= 10 * self.state.cutoff.noise(self.opening_bound):
            return 0
        return (gain < due) + (gain < 0.5 * due) + (gain < 0.3 * due)

    cdef bint gives_way(self, double cut_gain, double gap, double branching_gain) noexcept nogil:
        """Whether the rounds were held back wrongly. If so, it sets no pace from now on."""
        if not self.has_held_back or gap <= MANY_LEVELS * branching_gain:
            return False
        if cut_gain < TELLING_GAIN * gap < INFINITY:
            return False
        self.has_held_back, self.rate = False, 0
        return True
