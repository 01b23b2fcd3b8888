"""Whether a point of the original problem passes the lazy pool and the lazy hooks.

Hooks can offer points while they are asked about one, so all of this is re-entrant.
"""

cimport cython
from libc.string cimport memcmp

from pyomo_glpk_bc.engine.interface.archive cimport BRANCHING_ROW
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.invoker cimport ROW_GENERATION, Call, wants
from pyomo_glpk_bc.engine.state.verdict cimport (
    ACCEPTED,
    CIRCULAR,
    REFUSED_BY_HOOK,
    REJECTED,
    UNCHECKED,
    VIOLATES_LAZY_ROW,
)

# Each level of nesting costs several Python frames.
cdef int DEEPEST_NESTING = 30


@cython.final
cdef class LazyChecker:
    def __init__(self, TreeContext context, Path path, CallbackInvoker invoker):
        self.presolve_map = context.presolve_map
        self.history = context.history
        self.clock = context.clock
        self.path = path
        self.domain = path.domain
        self.pool = path.pool
        self.invoker = invoker

    cdef int check(
        self, vector[double]& point, double objective, bint is_lp_optimum
    ) except -1 nogil:
        if self.check_pool(point.data()) != ACCEPTED:
            return VIOLATES_LAZY_ROW
        cdef size_t known = self.history.archive.rows.size()
        cdef int verdict = self.check_hooks(point, objective, is_lp_optimum)
        # The hook may have given a row in a nested call, and taken it as given in this one.
        if verdict == ACCEPTED and self.history.archive.rows.size() > known:
            if self.check_pool(point.data()) != ACCEPTED:
                return REFUSED_BY_HOOK
        return verdict

    cdef int check_pool(self, const double* point) except -1 nogil:
        """The pool is quicker, as it skips zeros; the archive has the last word."""
        cdef vector[double] reduced
        if self.pool.lazy_pool.empty():
            return ACCEPTED
        if self.presolve_map.project(point, reduced):
            if self.pool.find_violated(reduced.data(), self.violated):
                self.culprit = self.pool.rows[self.violated[0]].label.source
                return VIOLATES_LAZY_ROW
        cdef int place = self.history.archive.first_violated(
            point
        ) if self.presolve_map.is_reduced else -1
        if place < 0:
            return ACCEPTED
        self.culprit = self.history.archive.rows[place].source
        return VIOLATES_LAZY_ROW

    cdef int check_hooks(
        self, vector[double]& point, double objective, bint is_lp_optimum
    ) except -1 nogil:
        cdef Call call
        cdef vector[double] reduced
        cdef Call* outer = self.invoker.call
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
        if not wants(self.invoker, ROW_GENERATION):
            return ACCEPTED
        if self.clock.interrupted or self.invoker.wants_whole_problem:
            return UNCHECKED
        self.was_set_aside = False
        if self._is_rejected(point.data()):
            return REJECTED
        call.reason, call.point, call.objective = ROW_GENERATION, point.data(), objective
        call.is_candidate, call.is_lp_optimum = True, is_lp_optimum
        call.is_outside = not is_lp_optimum and (
            not self.presolve_map.project(point.data(), reduced) or self._is_outside(reduced.data())
        )
        if not (is_lp_optimum or call.is_outside):
            # A hook may take the rows that it gave for this subtree as given.
            for number in self.pool.local:
                if self.pool.rows[number].is_required:
                    if self.pool.is_violated(number, reduced.data()):
                        return VIOLATES_LAZY_ROW
        self.invoker.invoke(&call)
        self.was_set_aside = call.is_set_aside
        if call.is_set_aside or self._is_rejected(point.data()):
            return REJECTED
        if call.is_refused:
            return REFUSED_BY_HOOK
        return UNCHECKED if self.clock.interrupted or self.invoker.wants_whole_problem else ACCEPTED

    cdef bytes integer_key(self, const double* point):
        """What tells a rounded point's integer columns from those of any other."""
        cdef vector[double] key
        cdef int column
        for column in self.presolve_map.original.integer_columns:
            if point[column] != 0:
                key.push_back(column)
                key.push_back(point[column])
        return (<char*>key.data())[:key.size() * sizeof(double)] if key.size() else b""

    cdef int _is_rejected(self, const double* point) except -1 nogil:
        with gil:
            return (
                bool(self.history.rejected) and (self.integer_key(point) in self.history.rejected)
            )

    cdef bint _is_outside(self, const double* point) noexcept nogil:
        cdef int column, number
        cdef double slack = self.domain.feasibility_tolerance
        for column in range(self.presolve_map.model.column_count):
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
