"""Whether a tree is so far from its end that a new start, with a thorough root, will pay.

Two measures say how far it has come (Hendel, Anderson, Le Bodic and Pfetsch, 2022): the weight of
its closed leaves, where each branching halves a weight, and the share of the gap that is closed.
"""

cimport cython
from libc.math cimport fabs, ldexp

from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport proved_bound

# The first look comes after this much work in the tree, and this share of the work before it.
cdef double LEAST_WORK = 1.5e8
cdef double UNPROMISING_FACTOR = 4.0
cdef double PROMISING_SHARE = 0.2
cdef double SHARE_OF_PAST = 0.5
# After a thorough root, the tree gets this many times all the work so far.
cdef double PATIENCE = 4.0
# At each doubling of its work, a tree must have come this far.
cdef double HOPELESS_SHARE = 0.25


@cython.final
cdef class Forecast:
    def __init__(self, Searcher searcher):
        self.cutoff = searcher.commons.cutoff
        self.ledger = searcher.commons.ledger
        self.tree = searcher.tree
        self.effort = searcher.effort
        self.investment = searcher.settings.investment

    cdef bint is_hopeless(self) noexcept nogil:
        """Between nodes."""
        cdef double work = self.effort.total(), past = self.ledger.work + work
        if self.root_work == 0:
            self.root_work = work
            self.next_look = (PATIENCE if self.investment else SHARE_OF_PAST) * past
            self.next_look = max(self.next_look, LEAST_WORK)
        cdef double gain = self.ledger.root_bound - self.ledger.uncut_bound
        cdef double gap = min(self.cutoff.incumbent - self.ledger.uncut_bound, 1e30)
        cdef bint is_promising = gain > PROMISING_SHARE * min(gap, 0.2 * fabs(self.ledger.root_bound) + gain)
        if work - self.root_work < self.next_look * (1 if is_promising else UNPROMISING_FACTOR):
            return False
        self.next_look *= 2
        return self._share_done() < HOPELESS_SHARE

    cdef double _share_done(self) noexcept nogil:
        cdef double weight = 1, root = self.cutoff.round_up(self.ledger.root_bound), closed = 0
        cdef int slot = self.tree.first_active
        while slot >= 0:
            weight -= ldexp(1, -self.tree.nodes[slot].depth)
            slot = self.tree.nodes[slot].following
        if root < self.cutoff.threshold:
            closed = (proved_bound(self.tree, self.cutoff) - root) / (self.cutoff.threshold - root)
        # The last part of a gap takes the most nodes.
        return max(weight * weight, max(closed, 0.0) * closed)
