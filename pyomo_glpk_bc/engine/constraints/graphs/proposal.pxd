cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport Graph
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds


@cython.final
cdef class Proposal:
    cdef Graph graph
    cdef Model model
    cdef GlobalBounds bounds
    cdef LinearSolver lp
    # Whether the graph has the values of the LP's optimum.
    cdef bint is_guided
    # By column. The heuristic's caller owns it.
    cdef double* point
    # By edge, for the constant ones: how often each is still to be taken.
    cdef vector[double] room

    # What `price_pairs` gives: the cost of a missing edge, and a table for small graphs.
    cdef double penalty
    cdef double tolerance
    cdef vector[double] table

    cdef double least(self, int element) noexcept nogil
    cdef double most(self, int element) noexcept nogil
    cdef double cost(self, int element) noexcept nogil
    cdef double rank(self, int edge) noexcept nogil
    cdef bint visits(self, int node) noexcept nogil
    cdef int price_pairs(self) except -1 nogil
    cdef double _price(self, int edge) noexcept nogil
    cdef double look_up(self, int tail, int head) noexcept nogil
    cdef int start(self) except -1 nogil
    cdef void assign(self, int element, double value) noexcept nogil
    cdef bint take(self, int tail, int head) noexcept nogil


cdef inline double distance(Proposal proposal, int tail, int head) noexcept nogil:
    if proposal.table.empty():
        return proposal.look_up(tail, head)
    return proposal.table[tail * proposal.graph.node_count + head]
