cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, SparseVector
from pyomo_glpk_bc.engine.search.domain cimport Step
from pyomo_glpk_bc.engine.search.state cimport State


@cython.final
cdef class Conflicts:
    cdef State state
    cdef bint is_on
    # The domain's numbers of the learnt inequalities.
    cdef vector[int] learnt
    cdef long long lessons
    cdef long long work

    cdef SparseVector multipliers
    cdef SparseVector proof
    cdef vector[int] index
    cdef vector[double] value
    # Steps of the trail that are yet to be resolved, as a heap with the latest on top.
    cdef vector[int] frontier
    cdef vector[char] is_blamed
    cdef vector[int] blamed
    cdef vector[pair[double, int]] causes

    cdef int learn_from_propagation(self) except -1 nogil
    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil
    cdef bint _is_affordable(self) noexcept nogil
    cdef int _learn_clause(self, Entries row, double limit) except -1 nogil
    cdef bint _sets_binary(self, int place) noexcept nogil
    cdef int _explain(self, Step step, int place) except -1 nogil
    cdef int _blame(self, Entries row, double limit, int skipped, int before) except -1 nogil
    cdef int _store(self, double limit) except -1 nogil
