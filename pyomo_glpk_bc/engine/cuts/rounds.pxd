cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.generation cimport CutGeneration
from pyomo_glpk_bc.engine.cuts.pace cimport LazyPace
from pyomo_glpk_bc.engine.cuts.separation_store cimport SeparationStore
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class CutRounds:
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Counters counters
    cdef Clock clock
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef WorkCounter work_counter
    cdef CallbackInvoker invoker
    cdef SeparationStore store
    cdef CutGeneration generation
    cdef LazyPace pace
    # Those that are on. The list owns them, and the vector is for code without the GIL.
    cdef list owned
    cdef vector[PyObject*] separators
    cdef bint has_families
    cdef bint is_auxiliary
    cdef bint is_large
    # The work that the root is worth; the work before its rounds, and the bound before them.
    cdef double investment
    cdef double rounds_started
    cdef double earlier_bound

    # At the current node.
    cdef int rounds
    cdef int stalls
    cdef bint is_separating
    cdef double first_objective
    cdef double best_objective

    cdef long long round_started
    # Whether the built-in cuts have paid at the root.
    cdef bint are_worthwhile
    cdef double root_gain
    cdef double needed_share
    cdef long long review_node
    cdef long long root_work
    # In the tree: the work of separating, and what it has closed of the nodes' gaps.
    cdef long long tree_work
    # Zero unless a round in the tree still waits for its outcome.
    cdef long long tree_round_started
    cdef double tree_rounds
    cdef double tree_gain

    cdef void start_node(self) noexcept nogil
    cdef void reopen_root(self, double investment) noexcept nogil
    cdef int run_alone(self) except -1 nogil
    cdef double closed_share(self) noexcept nogil
    cdef void close_root(self) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef bint resumes(self, double branching_gain) noexcept nogil
    cdef int leave_root(self) except -1 nogil
    cdef int review(self) except -1 nogil
    cdef void _note_progress(self) noexcept nogil
    cdef void _settle_tree_round(self, double closed_share) noexcept nogil
    cdef bint _is_patient(self) noexcept nogil
    cdef bint _is_paced(self) noexcept nogil
    cdef bint _goes_on_at_root(self) noexcept nogil
    cdef bint _goes_on_in_tree(self) noexcept nogil
    cdef int _most_at_root(self) noexcept nogil
    cdef int _separate(self) except -1 nogil
    cdef int _call(self, Separator separator) except -1 nogil
