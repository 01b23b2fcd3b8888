"""The one way for a point to become the incumbent.

Its integers are rounded; it is checked in the original space against the bounds, rows and
special ordered sets; then against the remembered lazy rows; and last it is shown to the callback.
Hooks can offer points while they are asked about one, so all of this is re-entrant.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, isfinite
from libc.string cimport memcmp

from pyomo_glpk_bc.engine.archive cimport BRANCHING_ROW
from pyomo_glpk_bc.engine.containers cimport line_of
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.core.caller cimport INCUMBENT, ROW_GENERATION, Call, wants
from pyomo_glpk_bc.engine.core.commons cimport Commons
from pyomo_glpk_bc.engine.model cimport row_tolerance, violates
from pyomo_glpk_bc.engine.tangent cimport Curve, Tangent, cut_point, least_height
from pyomo_glpk_bc.engine.tolerances cimport ROUNDING_ERROR

# Each level of nesting costs several Python frames.
cdef int DEEPEST_NESTING = 30
# In tolerances: an estimate this far below its curve is raised in any case.
cdef double STEEP_SHORTFALL = 3


@cython.final
cdef class Gate:
    def __init__(self, Commons commons, Path path, Caller caller, Reporter reporter):
        cdef Model original = commons.space.original
        settings = commons.task.settings
        self.space = commons.space
        self.original = original
        self.model = commons.model
        self.cutoff = commons.cutoff
        self.ledger = commons.ledger
        self.clock = commons.clock
        self.path = path
        self.domain = path.domain
        self.pool = path.pool
        self.caller = caller
        self.effort = caller.effort
        self.reporter = reporter
        self.feasibility_tolerance = settings.feasibility_tolerance
        self.integrality_tolerance = settings.integrality_tolerance
        for row in range(original.row_count):
            self.row_tolerances.push_back(
                row_tolerance(line_of(original.rows, row), self.feasibility_tolerance)
            )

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
        return self._check_rows(original.data()) if verdict == ACCEPTED else verdict

    cdef int consult_hooks(self, const double* point) except -1 nogil:
        """Whether the lazy hooks alone would let a point pass, as a `Verdict`."""
        cdef vector[double] original
        self.original_point(point, original)
        if not self.caller.enter():
            return UNCHECKED
        try:
            return self._check_hooks(original, False)
        finally:
            self.caller.leave(False)

    cdef int original_point(self, const double* point, vector[double]& target) except -1 nogil:
        """The point as the gate would judge it."""
        self._expand(point, target)
        return self._round(target)

    cdef bytes integer_key(self, const double* point):
        """What tells a rounded point's integer columns from those of any other."""
        cdef vector[double] key
        cdef int column
        for column in self.original.integer_columns:
            if point[column] != 0:
                key.push_back(column)
                key.push_back(point[column])
        return (<char*>key.data())[:key.size() * sizeof(double)] if key.size() else b""

    cdef int incumbent(self, vector[double]& point) except -1 nogil:
        """Put the incumbent, in the search's space, into `point`; return whether there is one."""
        cdef int column
        if self.ledger.solution_count == 0:
            return False
        point.resize(self.model.column_count)
        for column in range(<int>point.size()):
            point[column] = self.ledger.incumbent[
                self.space.kept[column] if self.space.is_reduced else column
            ]
        return True

    cdef int _expand(self, const double* point, vector[double]& original) except -1 nogil:
        cdef vector[double] rounded
        cdef int column
        rounded.assign(<double*>point, <double*>point + self.model.column_count)
        for column in self.model.integer_columns:
            rounded[column] = floor(rounded[column] + 0.5)
        return self.space.expand(rounded.data(), original)

    cdef int _judge(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        cdef int verdict = self._round(point)
        cdef double objective = self.objective
        self.effort.work += self.original.column_count
        if verdict != ACCEPTED:
            return verdict
        # The search does not care why a useless point is useless, but a user does.
        if self.caller.call == NULL and not self.cutoff.improves(objective):
            return NOT_BETTER
        verdict = self._check_rows(point.data())
        if verdict != ACCEPTED:
            return verdict
        if not self.cutoff.improves(objective):
            return NOT_BETTER
        if not self.caller.takes_turns:
            return self._judge_further(point, finder, is_lp_optimum)
        if self._check_remembered(point.data()) != ACCEPTED:
            return VIOLATES_LAZY_ROW
        if not self.caller.enter():
            return UNCHECKED
        try:
            if not self.cutoff.improves(objective):
                return NOT_BETTER
            return self._judge_further(point, finder, is_lp_optimum)
        finally:
            self.caller.leave(False)

    cdef int _judge_further(
        self, vector[double]& point, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        """What depends on the hooks and on other searchers."""
        cdef double objective = self.objective
        cdef int verdict = self._check_lazy(point, is_lp_optimum)
        self.objective = objective
        if verdict != ACCEPTED:
            return verdict
        # A hook may have found a better one meanwhile.
        if not self.cutoff.improves(objective):
            return NOT_BETTER
        if self.ledger.solution_count >= self.effort.solution_limit:
            return UNCHECKED
        self.accept(point, objective, finder, is_lp_optimum)
        self.objective = objective
        return ACCEPTED

    cdef int _round(self, vector[double]& point) noexcept nogil:
        """Make the point exactly integral and within its bounds, if it nearly is."""
        cdef int column, verdict = ACCEPTED
        cdef double value, inside, objective = 0
        for column in range(self.original.column_count):
            value = point[column]
            inside = min(max(value, self.original.lower[column]), self.original.upper[column])
            if not isfinite(value) or (
                fabs(value - inside) > self.feasibility_tolerance + ROUNDING_ERROR * fabs(value)
            ):
                verdict, self.culprit = VIOLATES_BOUND, column
            elif self.original.is_integer[column]:
                inside = floor(value + 0.5)
                if fabs(value - inside) > self.integrality_tolerance + ROUNDING_ERROR * fabs(value):
                    verdict, self.culprit = NOT_INTEGRAL, column
            # Adding zero turns -0.0 into 0.0.
            point[column] = inside + 0.0
            objective += self.original.cost[column] * inside
        self.objective = objective + self.original.offset
        return self._fit_curves(point.data()) if verdict == ACCEPTED else verdict

    cdef int _fit_curves(self, double* point) noexcept nogil:
        """Put each estimate on its curve. The rows then decide, so heuristics need not."""
        cdef const Curve* curve
        cdef Tangent tangent
        cdef double height, change
        cdef int number, column
        for number in range(<int>self.original.curves.size()):
            curve = &self.original.curves[number]
            column, height = curve.t.column, least_height(curve, point)
            if column >= 0 and height < INFINITY:
                height = (height - curve.t.constant) / curve.t.slope
                height = min(max(height, self.original.lower[column]), self.original.upper[column])
                change = height - point[column]
                # Raising one that is within the tolerance might push a tight row beyond its own.
                # Where the curve is too steep for any tangent to show it, the height tells.
                if (
                    change < 0
                    or change > STEEP_SHORTFALL * self.feasibility_tolerance * (1 + fabs(height))
                    or cut_point(curve, point, self.feasibility_tolerance, &tangent)
                ):
                    point[column] = height
                    self.objective += self.original.cost[column] * change
            if cut_point(curve, point, self.feasibility_tolerance, &tangent):
                self.culprit = number
                return VIOLATES_CURVE
        return ACCEPTED

    cdef int _check_rows(self, const double* point) noexcept nogil:
        cdef int row
        cdef double lower, upper
        self.effort.work += self.original.nonzero_count
        for row in range(self.original.row_count):
            lower, upper = self.original.row_lower[row], self.original.row_upper[row]
            if violates(
                line_of(self.original.rows, row), lower, upper, point, self.row_tolerances[row]
            ):
                self.culprit = row
                return VIOLATES_ROW
        self.culprit = self.original.violated_set(point, self.feasibility_tolerance)
        return VIOLATES_SET if self.culprit >= 0 else ACCEPTED

    cdef int _check_lazy(self, vector[double]& point, bint is_lp_optimum) except -1 nogil:
        if self._check_remembered(point.data()) != ACCEPTED:
            return VIOLATES_LAZY_ROW
        cdef size_t known = self.ledger.archive.rows.size()
        cdef int verdict = self._check_hooks(point, is_lp_optimum)
        # The hook may have given a row in a nested call, and taken it as given in this one.
        if verdict == ACCEPTED and self.ledger.archive.rows.size() > known:
            if self._check_remembered(point.data()) != ACCEPTED:
                return REFUSED_BY_HOOK
        return verdict

    cdef int _check_remembered(self, const double* point) except -1 nogil:
        """The pool is quicker, as it skips zeros; the archive has the last word."""
        cdef vector[double] reduced
        if self.pool.remembered.empty():
            return ACCEPTED
        if self.space.project(point, reduced):
            if self.pool.find_violated(reduced.data(), self.violated):
                self.culprit = self.pool.rows[self.violated[0]].label.source
                return VIOLATES_LAZY_ROW
        cdef int place = self.ledger.archive.first_violated(point) if self.space.is_reduced else -1
        if place < 0:
            return ACCEPTED
        self.culprit = self.ledger.archive.rows[place].source
        return VIOLATES_LAZY_ROW

    cdef int _check_hooks(self, vector[double]& point, bint is_lp_optimum) except -1 nogil:
        cdef Call call
        cdef vector[double] reduced
        cdef Call* outer = self.caller.call
        cdef int number, nesting = 0
        while outer:
            nesting += 1
            if nesting > DEEPEST_NESTING or (
                outer.reason == ROW_GENERATION
                and outer.is_candidate
                and memcmp(outer.point, point.data(), point.size() * sizeof(double)) == 0
            ):
                return CIRCULAR
            outer = outer.outer
        if not wants(self.caller, ROW_GENERATION):
            return ACCEPTED
        if self.clock.interrupted or self.caller.wants_whole_problem:
            return UNCHECKED
        if self._is_rejected(point.data()):
            return REJECTED
        call.reason, call.point, call.objective = ROW_GENERATION, point.data(), self.objective
        call.is_candidate, call.is_lp_optimum = True, is_lp_optimum
        call.is_outside = not is_lp_optimum and (
            not self.space.project(point.data(), reduced) or self._is_outside(reduced.data())
        )
        if not (is_lp_optimum or call.is_outside):
            # A hook may take the rows that it gave for this subtree as given.
            for number in self.pool.local:
                if self.pool.rows[number].is_required:
                    if self.pool.is_violated(number, reduced.data()):
                        return VIOLATES_LAZY_ROW
        self.caller.invoke(&call)
        if self._is_rejected(point.data()):
            return REJECTED
        if call.is_refused:
            return REFUSED_BY_HOOK
        return UNCHECKED if self.clock.interrupted or self.caller.wants_whole_problem else ACCEPTED

    cdef int _is_rejected(self, const double* point) except -1 nogil:
        with gil:
            return bool(self.ledger.rejected) and (self.integer_key(point) in self.ledger.rejected)

    cdef bint _is_outside(self, const double* point) noexcept nogil:
        cdef int column, number
        cdef double slack = self.feasibility_tolerance
        for column in range(self.model.column_count):
            # A dive's bounds lie within the node's, and are quicker to read.
            if point[column] < self.domain.lower[column] - slack:
                if point[column] < self.path.node_bound(column, LOWER) - slack:
                    return True
            elif point[column] > self.domain.upper[column] + slack:
                if point[column] > self.path.node_bound(column, UPPER) + slack:
                    return True
        for number in self.pool.local:
            if self.pool.rows[number].label.source == BRANCHING_ROW:
                if self.pool.is_violated(number, point):
                    return True
        return False

    cdef int accept(
        self, vector[double]& point, double objective, const char* finder, bint is_lp_optimum
    ) except -1 nogil:
        cdef Call call
        with gil:
            self.ledger.record(point, objective)
        self.cutoff.update(objective)
        self.reporter.report(finder)
        if wants(self.caller, INCUMBENT):
            call.reason, call.point, call.objective = INCUMBENT, point.data(), objective
            call.is_candidate, call.is_lp_optimum, call.is_outside = True, is_lp_optimum, False
            self.caller.invoke(&call)
        return 0
