cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class LazyChecker:
    cdef PresolveMap presolve_map
    cdef SolveHistory history
    cdef Clock clock
    cdef Path path
    cdef Domain domain
    cdef RowPool pool
    cdef CallbackInvoker invoker
    # After VIOLATES_LAZY_ROW: the source of that row.
    cdef int culprit
    # After REJECTED: whether that was only for the values of the distinguishing columns.
    cdef bint was_set_aside
    cdef vector[int] violated

    cdef int check(
        self, vector[double]& point, double objective, bint is_lp_optimum
    ) except -1 nogil
    cdef int check_pool(self, const double* point) except -1 nogil
    cdef int check_hooks(
        self, vector[double]& point, double objective, bint is_lp_optimum
    ) except -1 nogil
    cdef bytes integer_key(self, const double* point)
    cdef int _is_rejected(self, const double* point) except -1 nogil
    cdef bint _is_outside(self, const double* point) noexcept nogil
