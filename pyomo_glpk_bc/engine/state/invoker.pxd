cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport Change
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock


cdef enum:
    # `callback.Reason`.
    ROW_GENERATION = 1
    INCUMBENT = 2
    HEURISTIC = 3
    CUT_GENERATION = 4
    BRANCHING = 5
    SELECTION = 6
    PREPROCESSING = 7


cdef struct Call:
    # One call of the callback. Calls nest, as a hook may offer a solution.
    int reason
    # In the original space; NULL if the reason has no point.
    const double* point
    double objective
    bint is_candidate
    # Whether the point is the optimum of the node's LP, so that its duals and basis apply.
    bint is_lp_optimum
    # Whether the point lies outside the current node, whose bounds then say nothing about it.
    bint is_outside
    # Set by the callback: the point violates one of its rows, or is refused without one.
    bint is_refused
    # Set by the callback: it has kept the candidate, and wants those that differ from it.
    bint is_set_aside
    Call* outer


cdef cppclass Decision:
    # What the callback, or else a built-in rule, has decided about the current node.
    bint prunes
    int column
    # The child to visit next: -1 down, 1 up, 0 whichever selection picks.
    int direction
    vector[vector[Change]] children
    int next_slot


@cython.final
cdef class CallbackInvoker:
    cdef Relaxation relaxation
    cdef WorkCounter work_counter
    cdef Clock clock
    cdef PresolveMap presolve_map
    # Called without arguments; `call` says why.
    cdef object callback
    cdef int reasons
    cdef long long calls
    cdef bint shows_fractional_points
    # Whether its calls at a node's fractional points end when they no longer move the bound.
    cdef bint ends_stalled_rounds
    cdef Call* call
    cdef Decision decision
    # The LP's point in the original columns.
    cdef vector[double] point
    # Why the solve must go on without presolve, or None.
    cdef object whole_problem_cause
    cdef bint wants_whole_problem
    cdef Synchronizer synchronizer
    # Whether the last `ask` was dropped, as another searcher's row cuts its point off.
    cdef bint was_overtaken
    cdef vector[int] violated

    cdef int need_whole_problem(self, str cause) except -1
    cdef int _is_cut_off(self) except -1 nogil
    cdef int invoke(self, Call* call) except -1 nogil
    cdef int ask(self, int reason) except -1 nogil
    cdef bint _shows_a_fraction(self) noexcept nogil
    cdef Call* running(self) except NULL


cdef inline bint wants(CallbackInvoker invoker, int reason) noexcept nogil:
    return invoker.reasons >> reason & 1
