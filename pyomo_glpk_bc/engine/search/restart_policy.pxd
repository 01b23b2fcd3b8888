cimport cython

from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.return_to_root cimport ReturnToRoot
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.tree cimport Tree


@cython.final
cdef class RestartPolicy:
    cdef Model model
    cdef GlobalBounds bounds
    cdef Counters counters
    cdef LinearSolver lp
    cdef Tree tree
    cdef CallbackInvoker invoker
    cdef ReturnToRoot return_to_root
    cdef bint is_auxiliary
    cdef bint is_large
    cdef bint is_allowed_in_tree
    cdef long long first_node
    # The number of globally fixed integer columns at which to restart; infinite if it may not.
    cdef double threshold
    # If the tree is given up as hopeless: the work that the next root is worth.
    cdef double investment

    cdef void allow(self, bint in_tree) noexcept nogil
    cdef void forbid(self) noexcept nogil
    cdef bint after_probing(self) noexcept nogil
    cdef void start_search(self) noexcept nogil
    cdef bint before_cuts(self, bint has_left_root) noexcept nogil
    cdef bint after_cuts(self) noexcept nogil
    cdef int between_nodes(self, bint has_left_root) except -1 nogil
    cdef bint is_a_trial(self) noexcept nogil
    cdef bint _has_fixed(self, double factor) noexcept nogil
