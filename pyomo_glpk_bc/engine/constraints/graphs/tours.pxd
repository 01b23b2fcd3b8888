cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport Proposal
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport Random


cdef struct Reversal:
    int first
    int length
    bint turns_tour


@cython.final
cdef class TourSearch:
    # The tour runs through `order`, backwards if it is turned. Nodes that it omits have no place.
    cdef vector[int] order
    cdef vector[int] place
    cdef int count
    cdef bint is_turned
    # Those since the last kick, so that they can be undone.
    cdef vector[Reversal] reversals
    # By node: the nodes that may follow it, cheapest first.
    cdef vector[vector[int]] candidates
    # The nodes at which an improvement may start.
    cdef vector[int] queue
    cdef vector[char] is_queued
    # Of the Lin-Kernighan move in progress: the ends of the edges that it has added, and its best.
    cdef vector[int] ends
    cdef double best_gain
    cdef size_t best_reversals
    cdef size_t best_ends
    cdef long long work

    cdef long long search(
        self,
        Proposal proposal,
        vector[int]& nodes,
        vector[int]& best,
        double kicks,
        Random random,
        Clock clock,
    ) except -1 nogil
    cdef int _choose_candidates(self, Proposal proposal) except -1 nogil
    cdef int _build_greedily(self, Proposal proposal, vector[int]& nodes) except -1 nogil
    cdef int _adopt(self, vector[int]& tour) except -1 nogil
    cdef double _length(self, Proposal proposal, vector[int]& tour) noexcept nogil
    cdef int _next(self, int node) noexcept nogil
    cdef int _previous(self, int node) noexcept nogil
    cdef int _steps(self, int first, int second) noexcept nogil
    cdef int _reverse(self, int first, int last) except -1 nogil
    cdef void _apply(self, Reversal reversal) noexcept nogil
    cdef void _undo(self, size_t kept) noexcept nogil
    cdef int _enqueue(self, int node) except -1 nogil
    cdef int _enqueue_both(self, int first, int second) except -1 nogil
    cdef double _descend(self, Proposal proposal) except -1 nogil
    cdef double _swap_segments(self, Proposal proposal, int first) except -1 nogil
    cdef double _lin_kernighan(self, Proposal proposal, int base) except -1 nogil
    cdef int _deepen(self, Proposal proposal, int base, double gain, int depth) except -1 nogil
    cdef bint _was_added(self, int first, int second) noexcept nogil
    cdef double _kick(self, Proposal proposal, Random random) except? -1 nogil
