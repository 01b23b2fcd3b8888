cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport Proposal
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport Random


@cython.final
cdef class RouteSearch:
    cdef int fewest_routes
    cdef int most_routes
    cdef int depot
    # A plan lists each route's customers, and then the depot.
    cdef vector[int] best
    cdef vector[int] current
    cdef vector[int] trial
    # The loads of the trial's routes.
    cdef vector[double] loads
    # By node: the customers nearest to it, itself first.
    cdef vector[vector[int]] nearest
    # By node: whether a route can serve it alone; and its place in the current plan.
    cdef vector[char] may_be_alone
    cdef vector[int] place
    cdef vector[int] removed
    cdef vector[char] is_removed
    cdef long long work

    cdef long long run(
        self, Proposal proposal, vector[int]& customers, double steps, Random random, Clock clock
    ) except -1 nogil
    cdef int _survey(self, Proposal proposal, vector[int]& customers) except -1 nogil
    cdef int _merge_by_savings(self, Proposal proposal, vector[int]& customers) except -1 nogil
    cdef double _cost(self, Proposal proposal, vector[int]& plan) noexcept nogil
    cdef int _remove_strings(self, Proposal proposal, int centre, Random random) except -1 nogil
    cdef int _insert(self, Proposal proposal, int customer, Random random) except -1 nogil
