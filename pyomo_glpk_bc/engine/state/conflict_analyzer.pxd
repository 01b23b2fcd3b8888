cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.nogoods cimport Literal
from pyomo_glpk_bc.engine.support.containers cimport Entries


@cython.final
cdef class ConflictAnalyzer:
    cdef Domain domain
    # The result: a nogood, its latest literal first; the level of its second; how many it spans.
    cdef vector[Literal] nogood
    cdef int jump_level
    cdef int levels
    # All the steps of the trail that had a part in it.
    cdef vector[int] involved
    cdef long long work

    # Steps that are yet to be resolved, as a heap with the latest on top.
    cdef vector[int] frontier
    cdef vector[int] kept
    cdef vector[char] is_involved
    # The steps that `_explain` or `_weigh` found needed, beyond those already involved.
    cdef vector[int] needed
    cdef vector[pair[double, int]] causes
    cdef vector[int] explanation

    cdef int of_failure(self, size_t longest) except -1 nogil
    cdef int of_row(self, Entries row, double limit, size_t longest) except -1 nogil
    cdef int of_decisions(self) except -1 nogil
    cdef int _start(self) except -1 nogil
    cdef int _resolve(self, size_t longest) except -1 nogil
    cdef int _finish(self) except -1 nogil
    cdef int _is_redundant(self, int place) except -1 nogil
    cdef int _involve_needed(self) except -1 nogil
    cdef Literal _literal(self, int place) noexcept nogil
    cdef int _explain(self, int place) except -1 nogil
    cdef int _read_nogood(self, int reason, int skipped) except -1 nogil
    cdef int _ask_handler(self, int reason, int bound, int before) except -1 nogil
    cdef int _weigh(self, Entries row, double limit, int skipped, int before) except -1 nogil
