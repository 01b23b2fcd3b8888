cimport cython

from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


@cython.final
cdef class TreeSizeEstimator:
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Counters counters
    cdef Tree tree
    cdef WorkCounter work_counter
    # The work at which the tree began, and how much more it gets before the next look.
    cdef double root_work
    cdef double next_look
    cdef double share_of_past
    cdef int looks
    cdef double last_bound

    cdef bint is_hopeless(self) noexcept nogil
    cdef double tree_work(self) noexcept nogil
    cdef void wait(self) noexcept nogil
    cdef double closed_gap(self) noexcept nogil
    cdef double _closed_weight(self) noexcept nogil
