cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.children cimport Children
from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule
from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.reporter cimport Reporter
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.core.succession cimport Succession
from pyomo_glpk_bc.engine.core.tangents cimport Tangents
from pyomo_glpk_bc.engine.core.tree cimport Tree
from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.heuristics.schedule cimport Schedule
from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model
from pyomo_glpk_bc.engine.search.rays cimport Ray


cdef enum Fate:
    # Not a fate: the node's LP is to be solved again.
    AGAIN
    # Not a fate: go on to the next step.
    ONWARD
    BRANCHED
    HAS_NO_POINT
    IS_NO_BETTER
    IS_SOLVED
    PRUNED_BY_HOOK
    # Its LP cannot be trusted and it cannot be split. Its bound stays in the result.
    ABANDONED
    IS_UNBOUNDED
    # So many columns are fixed that presolving again will pay.
    WANTS_RESTART
    # The search stops, and the node stays open.
    LEFT_OPEN


@cython.final
cdef class NodeSolver:
    cdef Model model
    cdef Space space
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Clock clock
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef Debugger debugger
    cdef Effort effort
    cdef Caller caller
    cdef Reporter reporter
    cdef Gate gate
    cdef Propagators propagators
    cdef Tangents tangents
    cdef CutRounds cuts
    cdef BranchingRule rule
    cdef Children children
    cdef Schedule heuristics
    cdef Ray ray
    cdef Succession succession
    cdef object recovery
    cdef int failures
    # Unbounded LPs that came with no feasible point to follow their ray from.
    cdef long long idle_rays
    # The number of globally fixed integer columns at which to restart.
    cdef double restart_threshold

    # At the current node.
    cdef int solves
    # The bounds that its branching has moved, until the pseudocosts have learnt from it.
    cdef int deductions
    # Rounds of lazy rows since the objective rose to this.
    cdef int stalled_rounds
    cdef double stalled_at
    cdef bint wants_polish
    cdef bint was_polished
    cdef bint was_refined
    cdef bint tried_early_heuristics
    cdef bint needs_cut_round
    cdef bint has_left_root
    cdef bint tried_heuristics
    # The fractional point that the callback last saw.
    cdef vector[double] last_point

    cdef int process(self, int slot) except -1 nogil
    cdef int _enter(self, int slot) except -1 nogil
    cdef int _solve_lp(self) except -1 nogil
    cdef int _solve_with_pauses(self) except -1 nogil
    cdef int _step(self) except -1 nogil
    cdef void _learn_from_branching(self, int status) noexcept nogil
    cdef int _at_integral_point(self) except -1 nogil
    cdef int _at_fractional_point(self) except -1 nogil
    cdef int _at_ray(self) except -1 nogil
    cdef int _find_start(self, vector[double]& start) except -1 nogil
    cdef bint _settles_node(self) noexcept nogil
    cdef int _after_lazy_round(self) except -1 nogil
    cdef int _show_to_callback(self) except -1 nogil
    cdef bint is_worth_a_restart(self, double factor) noexcept nogil
    cdef bint _has_dear_start(self) noexcept nogil
    cdef int _tighten(self) except -1 nogil
    cdef int _branch(self) except -1 nogil
    cdef int _after_refusal(self, int verdict, const double* point) except -1 nogil
    cdef int _refine(self, const double* point) except -1 nogil
    cdef int _split_anyhow(self, const double* point) except -1 nogil
    cdef int _solve_apart(self) except -1 nogil
