"""The pace that lazy rows set for the built-in cuts at the root.

Where a user's rows have done nearly all there is to do, cut rounds creep: each draws a new batch
of lazy rows and a long solve, and a few branchings finish sooner. So a round must gain, for each
LP iteration, a share of what the lazy rows gained. That is only a guess, as a loose first bound
inflates the pace. It is checked against what strong branching finds.
"""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.lp.solver cimport iterations_of
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

cdef double SHARE_OF_PACE = 0.05
# The guess was wrong if a round that fell behind gained as much as this many branchings.
cdef double INFORMATIVE_BRANCHINGS = 2


@cython.final
cdef class LazyPace:
    def __init__(self, Searcher searcher):
        self.cutoff = searcher.context.cutoff
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.opening_bound = -INFINITY

    cdef void note_bound(self, double bound) noexcept nogil:
        if self.opening_bound == -INFINITY:
            self.opening_bound = bound

    cdef void start(self) noexcept nogil:
        """At the optimum that the first round separates."""
        self.iterations = iterations_of(self.lp)
        self.rate = (self.relaxation.objective - self.opening_bound) / (self.iterations + 1)

    cdef int stalls_for(self, double gain) noexcept nogil:
        """After a round: the farther it is behind the pace, the more stalls it counts as."""
        cdef long long now = iterations_of(self.lp)
        cdef double due = SHARE_OF_PACE * self.rate * (now - self.iterations)
        self.iterations = now
        if due <= 10 * self.cutoff.noise(self.opening_bound):
            return 0
        return (gain < due) + (gain < 0.5 * due) + (gain < 0.3 * due)

    cdef bint gives_way(self, double branching_gain) noexcept nogil:
        """Whether the rounds were held back wrongly. If so, it sets no pace from now on."""
        if not self.held_back_gain > INFORMATIVE_BRANCHINGS * branching_gain:
            return False
        self.held_back_gain = self.rate = 0
        return True
