"""Learns inequalities from pruned nodes, for propagation elsewhere in the tree.

An LP that is infeasible or beyond the cutoff gives a dual proof: one globally valid row that the
node's bounds violate (Witzig, Berthold and Heinz, 2017). From such a row, or one that failed in
propagation, the trail leads back to a few binaries that cannot all keep their values
(Achterberg, 2007).
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libcpp.algorithm cimport pop_heap, push_heap, sort

from pyomo_glpk_bc.engine.containers cimport add_entry, largest_magnitude, line_of, view
from pyomo_glpk_bc.engine.core.bounds cimport UPPER, is_binary
from pyomo_glpk_bc.engine.core.domain cimport DECISION, level_of
from pyomo_glpk_bc.engine.core.relaxation cimport LpRow
from pyomo_glpk_bc.engine.core.searcher cimport Searcher

cdef int LONGEST_CLAUSE = 40
# An inequality goes once this many newer ones were learnt while it deduced nothing.
cdef int AGE_LIMIT = 300
cdef int SWEEP_PERIOD = 50
# Learning may take this share of all work, and more as its lessons prove useful.
cdef double LEAST_SHARE = 0.01
cdef double MOST_SHARE = 0.2


@cython.final
cdef class Conflicts(Propagator):
    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.bounds = searcher.commons.bounds
        self.cutoff = searcher.commons.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.debugger = searcher.debugger
        self.effort = searcher.effort
        self.multipliers, self.proof = SparseVector(), SparseVector()
        self.proof.resize(self.model.column_count)

    cdef bint _is_affordable(self) noexcept nogil:
        cdef double success = (self.domain.uses_of_learnt + 10.0) / (self.lessons + 20.0)
        cdef double share = min(LEAST_SHARE + 0.5 * success * success, MOST_SHARE)
        return (
            self.domain.propagates
            and level_of(self.domain) > 0
            and self.work <= share * self.effort.total()
        )

    cdef int learn_from_propagation(self) except -1 nogil:
        cdef int failed = self.domain.failed
        if failed == DECISION or not self._is_affordable():
            return 0
        return self._learn_clause(
            line_of(self.domain.terms, failed),
            self.domain.inequalities[failed].limit
            + self.domain.inequalities[failed].tolerance,
        )

    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil:
        """After INFEASIBLE, or an objective above the exact cutoff."""
        cdef double limit = 0, multiplier, side, terms = 0
        cdef int k, column
        cdef LpRow row
        if not self._is_affordable():
            return 0
        self.proof.clear()
        if is_infeasible:
            self.lp.farkas_multipliers(self.multipliers)
        elif self.relaxation.objective > self.cutoff.exact:
            self.lp.dual_multipliers(self.multipliers)
            limit = self.cutoff.exact - self.model.offset
            for column in range(self.model.column_count):
                if self.model.cost[column] != 0:
                    add_entry(self.proof, column, self.model.cost[column])
            self.work += self.model.column_count + self.lp.row_count
        else:
            return 0
        for k in range(self.multipliers.count):
            row = self.relaxation.row(self.multipliers.index[k])
            multiplier = -self.multipliers.value[self.multipliers.index[k]]
            side = row.upper if multiplier > 0 else row.lower
            if not row.is_local and fabs(side) < INFINITY:
                self.proof.add_multiple(row.entries, multiplier)
                limit += multiplier * side
                terms += fabs(multiplier) * (fabs(side) + largest_magnitude(row.entries))
                self.work += 2 * row.entries.size + 10
        self.index.clear()
        self.value.clear()
        for k in range(self.proof.count):
            column, multiplier = self.proof.index[k], self.proof.value[self.proof.index[k]]
            side = self.bounds.lower[column] if multiplier > 0 else self.bounds.upper[column]
            if fabs(side) == INFINITY and fabs(multiplier) <= 1e-14 * terms:
                continue
            if self.domain.last_step[2 * column + (multiplier < 0)] < 0:
                limit -= multiplier * side
            else:
                self.index.push_back(column)
                self.value.push_back(multiplier)
        self.work += 4 * self.proof.count
        limit += 1e-9 * (terms + fabs(limit))
        return self._learn_clause(view(self.index, self.value), limit) if limit < INFINITY else 0

    cdef int _learn_clause(self, Entries row, double limit) except -1 nogil:
        """Resolve until one step of the last level is left, and only binaries are blamed."""
        cdef int place, column, last_level = self.domain.level_start.back()
        if self.domain.is_infeasible:
            last_level = self.domain.level_start[max(self.domain.failed_level - 1, 0)]
        cdef Step step
        cdef bint is_possible
        self.is_blamed.resize(self.domain.trail.size())
        is_possible = self._blame(row, limit, -1, self.domain.trail.size())
        self.index.clear()
        self.value.clear()
        limit = -1
        while not self.frontier.empty():
            pop_heap(self.frontier.begin(), self.frontier.end())
            place = self.frontier.back()
            self.frontier.pop_back()
            step = self.domain.trail[place]
            column = step.bound >> 1
            if not is_possible:
                continue
            if self._sets_binary(place) and (
                step.reason == DECISION
                or self.frontier.empty()
                or self.frontier[0] < last_level
            ):
                self.index.push_back(column)
                self.value.push_back(1.0 - 2 * (step.bound & UPPER))
                limit += not step.bound & UPPER
                is_possible = <int>self.index.size() <= LONGEST_CLAUSE
            elif step.reason == DECISION:
                is_possible = False
            else:
                is_possible = self._explain(step, place)
        for place in self.blamed:
            self.is_blamed[place] = False
        self.blamed.clear()
        return self._store(limit) if is_possible and not self.index.empty() else 0

    cdef bint _sets_binary(self, int place) noexcept nogil:
        """A column can have become binary since the step, which then need not have set it."""
        cdef int bound = self.domain.trail[place].bound
        return is_binary(self.bounds, bound >> 1) and (
            self.domain.bound_before(bound, place + 1) == 1 - (bound & UPPER)
        )

    cdef int _explain(self, Step step, int place) except -1 nogil:
        """Blame the steps from which an inequality deduced a bound."""
        cdef Entries row = line_of(self.domain.terms, step.reason)
        cdef int k = 0, column = step.bound >> 1
        cdef double bound = self.domain.bound_before(step.bound, place + 1)
        cdef double limit = self.domain.inequalities[step.reason].limit
        if not self.model.is_integer[column]:
            return self._blame(row, NAN, column, place)
        while row.index[k] != column:
            k += 1
        # The next whole value beyond the bound must still violate the row.
        limit += self.domain.inequalities[step.reason].tolerance
        limit -= row.value[k] * (bound + 1 if step.bound & UPPER else bound - 1)
        return self._blame(row, limit, column, place)

    cdef int _blame(self, Entries row, double limit, int skipped, int before) except -1 nogil:
        """Blame enough steps to keep the row's least value above the limit; all, for a NaN limit.

        Return False if even all of them are not enough.
        """
        cdef double least = 0, entry, local, loose
        cdef int k, column, bound, place
        self.causes.clear()
        self.work += 3 * row.size + 30
        for k in range(row.size):
            column, entry = row.index[k], row.value[k]
            if column == skipped:
                continue
            bound = 2 * column + (entry < 0)
            local = self.domain.bound_before(bound, before)
            loose = self.domain.bound_before(bound, 0)
            least += entry * local
            place = self.domain.last_step[bound]
            while place >= before:
                place = self.domain.trail[place].previous
            if place >= 0 and not self.is_blamed[place]:
                self.causes.push_back(pair[double, int](entry * (local - loose), -place))
        cdef double spare = (least - limit) * (1 - 1e-6) - 1e-12 * fabs(least)
        if spare <= 0:
            return False
        sort(self.causes.begin(), self.causes.end())
        for k in range(<int>self.causes.size()):
            spare -= self.causes[k].first
            if not spare > 0:
                place = -self.causes[k].second
                self.is_blamed[place] = True
                self.blamed.push_back(place)
                self.frontier.push_back(place)
                push_heap(self.frontier.begin(), self.frontier.end())
        return True

    cdef int _store(self, double limit) except -1 nogil:
        cdef Entries clause = view(self.index, self.value)
        cdef int number, kept = 0
        if self.debugger.is_sought():
            if not self.debugger.satisfies(clause, -INFINITY, limit):
                self.debugger.report(b"conflict analysis", clause, -INFINITY, limit)
        self.lessons += 1
        self.work += 200 * clause.size
        if clause.size == 1:
            return self.domain.tighten_globally(
                clause.index[0], clause.value[0] > 0, clause.value[0] < 0
            )
        number = self.domain.add_inequality(clause, 1, limit)
        self.domain.inequalities[number].is_learnt = True
        self.learnt.push_back(number)
        if self.lessons % SWEEP_PERIOD == 0:
            for number in self.learnt:
                self.domain.inequalities.data()[number].age += SWEEP_PERIOD
                if self.domain.inequalities[number].age > AGE_LIMIT:
                    self.domain.remove_inequality(number)
                else:
                    self.learnt[kept] = number
                    kept += 1
            self.learnt.resize(kept)
        return 0
