cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport Proposal
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport Random


@cython.final
cdef class ArborescenceSearch:
    # By edge: what it costs to choose it, and what the next tree goes by. Infinite if it is barred.
    cdef vector[double] cost
    cdef vector[double] length
    # By node: the arc by which the tree enters it, or -1.
    cdef vector[int] entering
    cdef vector[char] is_in_tree
    cdef bint has_tree
    cdef vector[int] best
    cdef long long work

    cdef int _read_costs(self, Proposal proposal) except -1 nogil
    cdef long long grow(
        self, Proposal proposal, vector[int]& terminals, int trees, Random random, Clock clock
    ) except -1 nogil
    cdef int _join_by_paths(self, Proposal proposal, vector[int]& terminals) except -1 nogil
    cdef int _span_again(self, Proposal proposal) except -1 nogil
    cdef double _prune(self, Proposal proposal, vector[int]& terminals) noexcept nogil
    cdef long long ascend(
        self, Proposal proposal, vector[int]& terminals, vector[vector[int]]& sets, Clock clock
    ) except -1 nogil
