cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.containers cimport Entries
from pyomo_glpk_bc.engine.cuts.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model
from pyomo_glpk_bc.engine.search.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.search.debugger cimport Debugger
from pyomo_glpk_bc.engine.search.domain cimport Domain
from pyomo_glpk_bc.engine.search.implications cimport Implications
from pyomo_glpk_bc.engine.search.ledger cimport Ledger
from pyomo_glpk_bc.engine.search.path cimport Path
from pyomo_glpk_bc.engine.search.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.search.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.search.tree cimport Change, Node, Tree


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
cdef class State:
    # The parts of one search that its components share.
    cdef Model model
    cdef Clock clock
    cdef Ledger ledger
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Cutoff cutoff
    cdef Pseudocosts pseudocosts
    cdef Implications implications
    cdef Debugger debugger
    cdef uint64_t random
    cdef double solution_limit
    cdef double work_limit
    # Work of the built-in techniques outside the LP and the domain.
    cdef long long work
    # How many of the pool's remembered rows `learn_from_lazy_rows` has been through.
    cdef size_t lazy_rows_read

    # Called without arguments; `call` says why.
    cdef object callback
    cdef int reasons
    cdef bint shows_fractional_points
    cdef Call* call
    cdef Decision decision

    # Called with the finder of a new incumbent, or with None now and then.
    cdef object monitor
    cdef bint is_monitored
    cdef double next_report

    cdef int invoke(self, Call* call) except -1 nogil
    cdef int ask(self, int reason) except -1 nogil
    cdef int add_row(self, Entries entries, double lower, double upper, Label label) except -1 nogil
    cdef int learn_from_lazy_rows(self) except -1 nogil
    cdef int must_stop(self) except -1 nogil
    cdef int report(self, const char* finder) except -1 nogil
    cdef int report_now_and_then(self) except -1 nogil
    cdef double lower_bound(self) noexcept nogil
    cdef long long total_work(self) noexcept nogil


cdef inline bint wants(State state, int reason) noexcept nogil:
    return state.reasons >> reason & 1


cdef inline Node* current_node(State state) noexcept nogil:
    return &state.tree.nodes[state.tree.current]


cdef const char* source_name(int source) noexcept nogil
