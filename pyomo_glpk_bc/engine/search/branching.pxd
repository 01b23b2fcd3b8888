cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.conflicts cimport Conflicts
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State


cdef enum:
    # In the order of `settings.BRANCHING_RULES`.
    RELIABILITY
    FIRST_FRACTIONAL
    LAST_FRACTIONAL
    MOST_FRACTIONAL
    DRIEBECK_TOMLIN
    PSEUDOCOST


cdef struct Candidate:
    int column
    double value
    # By direction, 0 for down and 1 for up: the expected gain, and a proved bound.
    double gain[2]
    double bound[2]


@cython.final
cdef class BranchingRule:
    cdef State state
    cdef Gate gate
    cdef Conflicts conflicts
    cdef int rule
    cdef bint offers_solutions
    cdef vector[int] priority
    cdef vector[Candidate] candidates
    cdef vector[pair[double, int]] ranking
    cdef Candidate chosen
    # LP iterations spent on probes, and on the nodes' own LPs.
    cdef long long probe_iterations
    cdef long long node_iterations
    cdef long long node_solves
    # Bounds that probing has moved since the last branching.
    cdef size_t tightenings
    # Whether some path has taken more steps than bounded columns could explain.
    cdef bint has_crept

    cdef int choose(self, bint has_optimum) except -1 nogil
    cdef int _list_candidates(self) except -1 nogil
    cdef int _prefer_bounded_columns(self) except -1 nogil
    cdef void _choose_simply(self, int rule) noexcept nogil
    cdef int _choose_by_probing(self) except -1 nogil
    cdef int _probe(self, Candidate* candidate, bint up, double objective) except -1 nogil
