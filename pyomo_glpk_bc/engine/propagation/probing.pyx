"""Probing: set each binary both ways and propagate (Savelsbergh, 1994).

A value that fails fixes the binary, a bound that follows from both values is global, and the
rest goes into the implications. No feasible point is lost, so unknown rows do no harm.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.core.bounds cimport UPPER, GlobalBounds, is_binary
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport DECISION, Domain, Step
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.implications cimport Implications, VariableBound
from pyomo_glpk_bc.engine.core.propagator cimport Propagator
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport Change
from pyomo_glpk_bc.engine.model cimport Model

# Probing starts with this much work for each nonzero, and earns more by what it finds.
cdef double WORK_A_NONZERO = 20
cdef double LEAST_WORK = 5e5
cdef double WORK_A_FIXING = 1e5
cdef int MOST_CONFLICTS_A_PROBE = 200


@cython.final
cdef class Probing(Propagator):

    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Domain domain
    cdef Debugger debugger
    cdef Effort effort

    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.bounds = searcher.commons.bounds
        self.implications = searcher.commons.implications
        self.domain = searcher.domain
        self.debugger = searcher.debugger
        self.effort = searcher.effort

    cdef int before_root(self) except -1 nogil:
        cdef vector[pair[int, int]] order
        cdef vector[double] at_zero
        cdef vector[int] moved
        cdef vector[Change] common
        cdef Change change
        cdef int k, column, value, bound
        cdef double budget = self.domain.work + LEAST_WORK
        budget += WORK_A_NONZERO * self.model.nonzero_count
        cdef long long fixings = self.bounds.fixings
        if not self.domain.propagates:
            return 0
        for column in self.model.integer_columns:
            order.push_back(pair[int, int](-self.model.columns.span[column].size, column))
        sort(order.begin(), order.end())
        at_zero.assign(2 * self.model.column_count, INFINITY)
        for k in range(<int>order.size()):
            column = order[k].second
            if not is_binary(self.bounds, column):
                continue
            if self.domain.work > budget + WORK_A_FIXING * min(self.bounds.fixings - fixings, k):
                break
            if self.effort.must_stop():
                break
            common.clear()
            for value in range(2):
                self.domain.open_level()
                self.domain.fix(column, value)
                if self.domain.propagate():
                    self._note_consequences(column, value, at_zero, moved, common)
                    self.domain.backtrack(0)
                else:
                    self.domain.backtrack(0)
                    self.domain.fix(column, 1 - value)
                    break
            for bound in moved:
                at_zero[bound] = INFINITY
            moved.clear()
            for change in common:
                self.domain.tighten(change.target, change.kind, change.value, DECISION)
            if not self.domain.propagate():
                return 0
        return self.debugger.check_bounds(b"probing")

    cdef int _note_consequences(
        self,
        int binary,
        int value,
        vector[double]& at_zero,
        vector[int]& moved,
        vector[Change]& common,
    ) except -1 nogil:
        cdef vector[int] conflict
        cdef Step step
        cdef int k, column, side, conflicts = 0
        cdef double bound, loose
        conflict.assign(2, 2 * binary + value)
        for k in range(1, <int>self.domain.trail.size()):
            step = self.domain.trail[k]
            column, side = step.bound >> 1, step.bound & UPPER
            if self.domain.last_step[step.bound] != k:
                continue
            bound = self.domain.upper[column] if side else self.domain.lower[column]
            loose = self.bounds.upper[column] if side else self.bounds.lower[column]
            if value == 0:
                at_zero[step.bound] = bound
                moved.push_back(step.bound)
            elif at_zero[step.bound] < INFINITY:
                loose = max(bound, at_zero[step.bound]) if side else min(bound, at_zero[step.bound])
                if self.model.is_integer[column] or (
                    fabs(loose - step.old_value) > 0.05 * fabs(loose)
                ):
                    common.push_back(Change(column, side, loose))
                loose = at_zero[step.bound]
            if not is_binary(self.bounds, column):
                if fabs(bound - loose) > 1e-3:
                    if value == 0:
                        bound, loose = loose, bound
                    self.implications.add_variable_bound(
                        VariableBound(step.bound, binary, bound - loose, loose)
                    )
            elif conflicts < MOST_CONFLICTS_A_PROBE and not self._is_direct(step.reason, binary):
                conflicts += 1
                conflict[1] = 2 * column + side
                self.implications.add_clique(conflict)
        return 0

    cdef bint _is_direct(self, int reason, int binary) noexcept nogil:
        """Whether the binary is in a long row itself, whose clique the table most likely has."""
        cdef int k, side, start
        if reason < 0 or self.domain.terms.span[reason].size < 50:
            return False
        for side in range(2 * binary, 2 * binary + 2):
            start = self.domain.watchers.span[side].start
            for k in range(self.domain.watchers.span[side].size):
                if self.domain.watchers.index[start + k] == reason:
                    return True
        return False
