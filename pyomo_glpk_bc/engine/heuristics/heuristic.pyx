"""What a primal heuristic is."""

from pyomo_glpk_bc.engine.state.searcher cimport Searcher

# A search that needs no LP tends to succeed soon or never. So its share halves after this much work
# in vain, and goes on falling to this part of it.
cdef double FADING_WORK = 4e7
cdef double FADED = 0.1


cdef class Heuristic:
    """It is made with the `Searcher`, and offers its points to the validator.

    Most override only `search`. At the other moments, a heuristic keeps its own account.
    """

    def __cinit__(self, Searcher searcher):
        self.work_counter = searcher.work_counter
        self.moves_lp = True
        self.patience = FADING_WORK

    cdef int before_root(self) except -1 nogil:
        """There is no LP point yet."""
        return 0

    cdef int at_each_optimum(self) except -1 nogil:
        """For what is cheap enough at every fractional point. The LP must stay where it is."""
        return 0

    cdef int at_root_optimum(self) except -1 nogil:
        """Each one, even before the handlers add their rows. The LP must stay where it is."""
        return 0

    cdef int amid_lazy_rounds(self) except -1 nogil:
        """At the root, while rows keep coming and the bound stays. The LP must stay where it is."""
        return 0

    cdef int amid_first_lp(self, double allowance) except -1 nogil:
        """While a long first LP pauses. There is no LP point yet."""
        return 0

    cdef int before_interior_point(self, double predicted_work) except -1:
        """There is no solution yet, and the first LP is to go on for so long without a pause."""
        return 0

    cdef int at_interior_point(self, point, double work) except -1:
        """Near the optimum of the first LP, which has taken this much work and has no basis yet."""
        return 0

    cdef int before_branching(self, double need) except -1 nogil:
        """Once a node, before any `search`. The LP must stay where it is.

        The need for other ways than the LP is 1 while nodes keep the root's bound, less while the
        incumbent is missing or far from the bound, and else 0.
        """
        return 0

    cdef bint is_ready(self, bint is_root, double work_before) noexcept nogil:
        """Whether `search` makes sense now."""
        return True

    cdef int search(self, double allowance) except -1 nogil:
        """From a fractional optimum, within so much work. The domain must end as it began."""
        return 0

    cdef void after_search(self) noexcept nogil:
        """The node's basis is back."""

    cdef double fading(self) noexcept nogil:
        """The part of its share that it still gets."""
        return max(self.patience / (self.patience + self.work - self.work_at_success), FADED)

    cdef double earn(self, double share) noexcept nogil:
        """Add its share of the latest work to `credit`, and return that."""
        self.credit += share * self.fading() * (self.work_counter.total() - self.credited_until)
        self.credited_until = self.work_counter.total()
        return self.credit

    cdef void spend(self, double work, bint has_succeeded) noexcept nogil:
        self.credit = max(self.credit - work, 0.0)
        self.work += <long long>work
        self.credited_until += work
        if has_succeeded:
            self.work_at_success = self.work

    cdef bint is_due(self, double work) noexcept nogil:
        """Whether it is below its share of this work, which grows with its success."""
        cdef double share = self.share * max((2.0 * self.successes + 1) / (self.calls + 2), 0.04)
        return self.work + self.overhead < share * work
