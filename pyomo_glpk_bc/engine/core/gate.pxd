cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.reporter cimport Reporter
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.model cimport Model


cdef enum:
    # The verdicts, in the order of `verdicts.KINDS`.
    ACCEPTED
    NOT_BETTER
    NOT_INTEGRAL
    VIOLATES_BOUND
    VIOLATES_ROW
    VIOLATES_SET
    VIOLATES_CURVE
    VIOLATES_LAZY_ROW
    REFUSED_BY_HOOK
    # A hook has said that no solution has these values in the integer columns.
    REJECTED
    # The search is stopping, so the hooks' silence means nothing.
    UNCHECKED
    # A hook offered the point that it is being asked about, or offers nest too deeply.
    CIRCULAR


@cython.final
cdef class Gate:
    cdef Model model
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Clock clock
    cdef Path path
    cdef Domain domain
    cdef RowPool pool
    cdef Caller caller
    cdef Effort effort
    cdef Reporter reporter
    cdef Space space
    cdef Model original
    cdef double feasibility_tolerance
    cdef double integrality_tolerance
    cdef vector[double] row_tolerances
    # Of the last point offered: its objective, and the column, row or set that it failed on.
    cdef double objective
    cdef int culprit
    cdef vector[int] violated

    cdef int offer(
        self, const double* point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int offer_original(self, vector[double]& point, const char* finder) except -1 nogil
    cdef int check_model(self, const double* point) except -1 nogil
    cdef int consult_hooks(self, const double* point) except -1 nogil
    cdef int original_point(self, const double* point, vector[double]& target) except -1 nogil
    cdef bytes integer_key(self, const double* point)
    cdef int incumbent(self, vector[double]& point) except -1 nogil
    cdef int _expand(self, const double* point, vector[double]& original) except -1 nogil
    cdef int _judge(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int _judge_further(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int _round(self, vector[double]& point) noexcept nogil
    cdef int _fit_curves(self, double* point) noexcept nogil
    cdef int _check_rows(self, const double* point) noexcept nogil
    cdef int _check_lazy(self, vector[double]& point, bint is_lp_optimum) except -1 nogil
    cdef int _check_remembered(self, const double* point) except -1 nogil
    cdef int _check_hooks(self, vector[double]& point, bint is_lp_optimum) except -1 nogil
    cdef int _is_rejected(self, const double* point) except -1 nogil
    cdef bint _is_outside(self, const double* point) noexcept nogil
    cdef int accept(
        self, vector[double]& point, double objective, const char* finder, bint is_lp_optimum
    ) except -1 nogil
