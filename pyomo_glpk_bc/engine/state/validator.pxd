cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.checker cimport SolutionChecker
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.lazy_checker cimport LazyChecker
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.repair cimport SolutionRepair
from pyomo_glpk_bc.engine.state.reporter cimport Reporter
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


@cython.final
cdef class CandidateValidator:
    cdef Model model
    cdef Model original
    cdef PresolveMap presolve_map
    cdef Cutoff cutoff
    cdef Incumbents incumbents
    cdef CallbackInvoker invoker
    cdef Synchronizer synchronizer
    cdef WorkCounter work_counter
    cdef Reporter reporter
    cdef SolutionChecker checker
    cdef SolutionRepair repair
    cdef LazyChecker lazy_checker
    # Of the last point offered: its objective, and what its verdict speaks of.
    cdef double objective
    cdef int culprit

    cdef int offer(
        self, const double* point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int offer_original(self, vector[double]& point, const char* finder) except -1 nogil
    cdef int check_model(self, const double* point) except -1 nogil
    cdef int consult_hooks(self, const double* point) except -1 nogil
    cdef int original_point(self, const double* point, vector[double]& target) except -1 nogil
    cdef int incumbent(self, vector[double]& point) except -1 nogil
    cdef int _expand(self, const double* point, vector[double]& original) except -1 nogil
    cdef int _judge(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int _judge_further(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil
    cdef int _round(self, vector[double]& point) noexcept nogil
    cdef int _check_constraints(self, const double* point) noexcept nogil
    cdef int accept(
        self, vector[double]& point, double objective, const char* finder, bint is_lp_optimum
    ) except -1 nogil
