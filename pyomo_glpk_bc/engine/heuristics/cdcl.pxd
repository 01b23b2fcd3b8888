cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.conflict_analyzer cimport ConflictAnalyzer
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.nogoods cimport Literal
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.heap cimport Heap


cdef enum Outcome:
    # Every integer column is fixed, and propagation has no objection.
    ASSIGNED
    REFUTED
    OUT_OF_WORK


@cython.final
cdef class CdclSearch:
    cdef Model model
    cdef Clock clock
    # Its own, with its own global bounds, so that it does not depend on where the tree is.
    cdef Domain domain
    cdef ConflictAnalyzer analyzer
    cdef long long work
    cdef int work_a_step
    # The open columns by activity, which grows with each failure that a column has a part in.
    cdef Heap heap
    cdef vector[char] is_in_heap
    cdef vector[double] activity
    cdef double increment
    # By column: the value to try. It is that of the longest trail without a failure.
    cdef vector[double] target
    cdef size_t longest_trail
    cdef long long failures
    cdef long long restarts
    cdef long long next_restart
    cdef size_t most_nogoods

    cdef long long total_work(self) noexcept nogil
    cdef int aim_at(self, const double* point) except -1 nogil
    cdef int run(self, double budget) except -1 nogil
    cdef int exclude_decisions(self) except -1 nogil
    cdef int go_back(self, int level) except -1 nogil
    cdef int bump(self, int column, double amount) except -1 nogil
    cdef int _learn(self) except -1 nogil
    cdef int _jump_back(self, vector[Literal]& nogood, int level, int levels) except -1 nogil
    cdef int _decide(self) except -1 nogil
