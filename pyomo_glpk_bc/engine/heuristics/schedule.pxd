cimport cython

from pyomo_glpk_bc.engine.heuristics.jump cimport FeasibilityJump
from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounding
from pyomo_glpk_bc.engine.search.conflicts cimport Conflicts
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State


cdef enum:
    # In the order of `settings.HEURISTICS`.
    ROUNDING
    FEASIBILITY_JUMP
    DIVING
    FEASIBILITY_PUMP
    RENS
    RINS
    HEURISTIC_COUNT


cdef struct Account:
    bint is_on
    long long calls
    long long successes
    long long work


@cython.final
cdef class Heuristics:
    cdef State state
    cdef Gate gate
    cdef Conflicts conflicts
    cdef Rounding rounding
    cdef FeasibilityJump jump
    cdef Account accounts[HEURISTIC_COUNT]
    cdef bint is_on
    # Whether nearly all columns are integer, as a local search needs to compete with the LP.
    cdef bint is_pure
    cdef object neighbourhoods
    # Whether the LP has left the node's optimum since the heuristics took over.
    cdef bint has_moved

    cdef int before_root(self) except -1 nogil
    cdef int at_each_optimum(self) except -1 nogil
    cdef int before_cuts(self) except -1 nogil
    cdef int before_branching(self) except -1 nogil
    cdef int _jump_on(self) except -1 nogil
    cdef bint _is_due(self, int heuristic, double share) noexcept nogil
    cdef int _run(self, int heuristic, double allowance) except -1 nogil
    cdef int _return_to_optimum(self) except -1 nogil
    cdef int _search_neighbourhood(self, bint around_incumbent, double allowance) except -1
