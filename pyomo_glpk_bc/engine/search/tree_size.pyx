"""Whether a tree is so far from its end that more work at its root may pay.

Two measures say how far it has come (Hendel, Anderson, Le Bodic and Pfetsch, 2022): the weight of
its closed leaves, where each branching halves a weight, and the share of the gap that is closed.
"""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport proved_bound

# The first look comes after this much work in the tree, or this share of the work before it.
cdef double LEAST_WORK = 2e8
cdef double SHARE_OF_PAST = 0.6
# After a thorough root, the tree gets this many times all the work before it, and only one look.
cdef double PATIENCE = 4.0
# After a false alarm, the next look waits until the tree has done this many times its work.
cdef double WAITING_FACTOR = 3.0
# By the first look a tree must have come this far. From then on, each doubling of its work must
# cut its gap to less than this share.
cdef double HOPELESS_SHARE = 0.5
cdef double STUCK_SHARE = 0.8


@cython.final
cdef class TreeSizeEstimator:
    def __init__(self, Searcher searcher):
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.counters = searcher.context.history.counters
        self.tree = searcher.tree
        self.work_counter = searcher.work_counter
        self.share_of_past = PATIENCE if searcher.settings.investment else SHARE_OF_PAST

    cdef bint is_hopeless(self) noexcept nogil:
        """Between nodes, once the root is done."""
        cdef double work = self.work_counter.total() + self.work_counter.foreign_work
        if self.root_work == 0:
            self.root_work = work
            self.next_look = max(self.share_of_past * (self.counters.work + work), LEAST_WORK)
        work -= self.root_work
        if self.looks and self.share_of_past == PATIENCE:
            return False
        if work < self.next_look:
            return False
        self.next_look = 2 * work
        self.looks += 1
        cdef double last_gap = self.cutoff.threshold - self.last_bound
        self.last_bound = proved_bound(self.tree, self.cutoff)
        if self.looks == 1:
            return max(self.closed_gap(), self._closed_weight()) < HOPELESS_SHARE
        return not self.cutoff.threshold - self.last_bound < STUCK_SHARE * last_gap

    cdef double tree_work(self) noexcept nogil:
        return self.work_counter.total() + self.work_counter.foreign_work - self.root_work

    cdef void wait(self) noexcept nogil:
        self.next_look = WAITING_FACTOR * self.tree_work()

    cdef double _closed_weight(self) noexcept nogil:
        return 1 - self.tree.open_weight - self.tree.foreign_weight

    cdef double closed_gap(self) noexcept nogil:
        cdef double root = self.cutoff.round_up(self.history.root_bound)
        if not -INFINITY < root < self.cutoff.threshold:
            return 0
        cdef double gain = max(proved_bound(self.tree, self.cutoff) - root, 0.0)
        return gain / (self.cutoff.threshold - root)
