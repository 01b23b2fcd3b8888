cimport cython

from pyomo_glpk_bc.engine.branching.brancher cimport Brancher
from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule
from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.heuristics.schedule cimport Schedule
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.lazy_rounds cimport LazyRounds
from pyomo_glpk_bc.engine.search.recovery cimport Recovery
from pyomo_glpk_bc.engine.search.root cimport Root
from pyomo_glpk_bc.engine.search.unbounded_node cimport UnboundedNode
from pyomo_glpk_bc.engine.search.warm_solve cimport WarmSolve
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.reporter cimport Reporter
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class NodeSolver:
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Clock clock
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef Debugger debugger
    cdef WorkCounter work_counter
    cdef CallbackInvoker invoker
    cdef Synchronizer synchronizer
    cdef Reporter reporter
    cdef CandidateValidator validator
    cdef Propagators propagators
    cdef ConstraintHandlers handlers
    cdef CutRounds cuts
    cdef Schedule heuristics
    cdef BranchingRule rule
    cdef Brancher brancher
    cdef Root root
    cdef WarmSolve warm_solve
    cdef LazyRounds lazy_rounds
    cdef Recovery recovery
    cdef UnboundedNode unbounded

    # At the current node.
    cdef int solves
    # The bounds that its branching has moved, until the pseudocosts have learnt from it.
    cdef int deductions
    cdef bint needs_cut_round
    cdef bint tried_heuristics

    cdef int process(self, int slot) except -1 nogil
    cdef int _enter(self, int slot) except -1 nogil
    cdef int _solve_lp(self) except -1 nogil
    cdef void _learn_from_branching(self, int status) noexcept nogil
    cdef int _step(self) except -1 nogil
    cdef int _at_integral_point(self) except -1 nogil
    cdef int _at_fractional_point(self) except -1 nogil
    cdef int _tighten(self) except -1 nogil
    cdef int _branch(self) except -1 nogil


cdef int create_handlers(Searcher searcher) except -1
