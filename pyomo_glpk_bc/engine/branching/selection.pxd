cimport cython

from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.tree cimport Tree


cdef enum:
    # In the order of `catalogue.NODE_SELECTIONS`.
    PLUNGING
    DEPTH_FIRST
    BREADTH_FIRST
    BEST_BOUND
    BEST_PROJECTION


@cython.final
cdef class Selector:
    cdef Model model
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Counters counters
    cdef Tree tree
    cdef CallbackInvoker invoker
    cdef int rule
    # The children of the last branching that have not started; each is a slot with its id.
    cdef int child
    cdef long long child_id
    cdef int sibling
    cdef long long sibling_id
    # Whether the callback or the model asked for `child`.
    cdef bint is_ordered
    cdef long long plunges
    # The numbers of nodes processed and created when the current plunge began.
    cdef long long plunge_start
    cdef long long plunge_id
    # For the best projection: the root's LP, and the objective's rise per unit of infeasibility.
    cdef double root_bound
    cdef double root_infeasibility
    cdef double projected_incumbent

    cdef void suggest(self, int child, int sibling, bint is_ordered) noexcept nogil
    cdef double estimate(self, double bound, double infeasibility, double expected) noexcept nogil
    cdef int choose(self) except -1 nogil
    cdef bint _is_worth_a_plunge(self, int slot) noexcept nogil
    cdef int _project_again(self) except -1 nogil
