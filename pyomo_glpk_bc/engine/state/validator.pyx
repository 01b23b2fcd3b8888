"""The one way for a point to become the incumbent.

It is carried to the original problem, repaired, and checked against that problem and then against
the lazy constraints. Hooks can offer points while they are asked about one, so this is re-entrant.
"""

cimport cython
from libc.math cimport floor

from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.invoker cimport INCUMBENT, Call, wants
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED, NOT_BETTER, UNCHECKED, VIOLATES_LAZY_ROW


@cython.final
cdef class CandidateValidator:
    def __init__(self, TreeContext context, Path path, CallbackInvoker invoker, Reporter reporter):
        settings = context.task.settings
        self.presolve_map = context.presolve_map
        self.original = context.presolve_map.original
        self.model = context.model
        self.cutoff = context.cutoff
        self.incumbents = context.history.incumbents
        self.invoker = invoker
        self.synchronizer = invoker.synchronizer
        self.work_counter = invoker.work_counter
        self.reporter = reporter
        self.checker = SolutionChecker(
            self.original, settings.feasibility_tolerance, settings.integrality_tolerance
        )
        self.repair = SolutionRepair(self.checker)
        self.lazy_checker = LazyChecker(context, path, invoker)

    cdef int offer(
        self, const double* point, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        """Judge a point of the search's own space, and return the `Verdict`."""
        cdef vector[double] original
        self._expand(point, original)
        return self._judge(original, finder, is_lp_optimum)

    cdef int offer_original(self, vector[double]& point, const char* finder) except -1 nogil:
        return self._judge(point, finder, False)

    cdef int check_model(self, const double* point) except -1 nogil:
        """Whether the model alone would let a point pass, as a `Verdict`."""
        cdef vector[double] original
        self._expand(point, original)
        cdef int verdict = self._round(original)
        return self._check_constraints(original.data()) if verdict == ACCEPTED else verdict

    cdef int consult_hooks(self, const double* point) except -1 nogil:
        """Whether the lazy hooks alone would let a point pass, as a `Verdict`."""
        cdef vector[double] original
        self.original_point(point, original)
        if not self.synchronizer.enter():
            return UNCHECKED
        try:
            return self.lazy_checker.check_hooks(original, self.objective, False)
        finally:
            self.synchronizer.leave(False)

    cdef int original_point(self, const double* point, vector[double]& target) except -1 nogil:
        """The point as the validator would judge it."""
        self._expand(point, target)
        return self._round(target)

    cdef int incumbent(self, vector[double]& point) except -1 nogil:
        """Put the incumbent, in the search's space, into `point`; return whether there is one."""
        cdef int column
        if self.incumbents.count == 0:
            return False
        point.resize(self.model.column_count)
        for column in range(<int>point.size()):
            point[column] = self.incumbents.point[
                self.presolve_map.kept[column] if self.presolve_map.is_reduced else column
            ]
        return True

    cdef int _expand(self, const double* point, vector[double]& original) except -1 nogil:
        cdef vector[double] rounded
        cdef int column
        rounded.assign(<double*>point, <double*>point + self.model.column_count)
        for column in self.model.integer_columns:
            rounded[column] = floor(rounded[column] + 0.5)
        return self.presolve_map.expand(rounded.data(), original)

    cdef int _judge(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        cdef int verdict = self._round(point)
        cdef double objective = self.objective
        self.work_counter.work += self.original.column_count
        if verdict != ACCEPTED:
            return verdict
        # The search does not care why a useless point is useless, but a user does.
        if self.invoker.call == NULL and not self.cutoff.improves(objective):
            return NOT_BETTER
        verdict = self._check_constraints(point.data())
        if verdict != ACCEPTED:
            return verdict
        if not self.cutoff.improves(objective):
            return NOT_BETTER
        if not self.synchronizer.takes_turns:
            return self._judge_further(point, finder, is_lp_optimum)
        if self.lazy_checker.check_pool(point.data()) != ACCEPTED:
            return VIOLATES_LAZY_ROW
        if not self.synchronizer.enter():
            return UNCHECKED
        try:
            if not self.cutoff.improves(objective):
                return NOT_BETTER
            return self._judge_further(point, finder, is_lp_optimum)
        finally:
            self.synchronizer.leave(False)

    cdef int _judge_further(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        """What depends on the hooks and on other searchers."""
        cdef double objective = self.objective
        cdef int verdict = self.lazy_checker.check(point, objective, is_lp_optimum)
        self.objective, self.culprit = objective, self.lazy_checker.culprit
        if verdict != ACCEPTED:
            return verdict
        # A hook may have found a better one meanwhile.
        if not self.cutoff.improves(objective):
            return NOT_BETTER
        if self.incumbents.count >= self.work_counter.solution_limit:
            return UNCHECKED
        self.accept(point, objective, finder, is_lp_optimum)
        self.objective = objective
        return ACCEPTED

    cdef int _round(self, vector[double]& point) noexcept nogil:
        cdef int verdict = self.repair.round(point.data())
        self.objective, self.culprit = self.repair.objective, self.checker.culprit
        return verdict

    cdef int _check_constraints(self, const double* point) noexcept nogil:
        cdef int verdict = self.checker.check_constraints(point)
        self.work_counter.work += self.original.nonzero_count
        self.culprit = self.checker.culprit
        return verdict

    cdef int accept(
        self, vector[double]& point, double objective, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        cdef Call call
        with gil:
            self.incumbents.record(point, objective)
        self.cutoff.update(objective)
        self.reporter.report(finder)
        if wants(self.invoker, INCUMBENT):
            call.reason, call.point, call.objective = INCUMBENT, point.data(), objective
            call.is_candidate, call.is_lp_optimum, call.is_outside = True, is_lp_optimum, False
            self.invoker.invoke(&call)
        return 0
