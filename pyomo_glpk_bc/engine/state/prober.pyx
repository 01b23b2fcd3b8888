"""Probing: set each binary both ways and propagate (Savelsbergh, 1994).

A value that fails fixes the binary, a bound that follows from both values is global, and the
rest goes into the implications. No feasible point is lost, so unknown rows do no harm.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport reverse, sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER, global_bound, is_binary
from pyomo_glpk_bc.engine.state.domain cimport DECISION, Step, is_fixed
from pyomo_glpk_bc.engine.state.implications cimport VariableBound
from pyomo_glpk_bc.engine.support.clock cimport reach
from pyomo_glpk_bc.engine.support.containers cimport uniform

cdef int MOST_PAIRS_A_PROBE = 500
cdef int MOST_PAIR_ENTRIES = 4_000_000
# However much a probe finds, it pays for only so many more like it.
cdef double PROBES_A_FIND = 5
# Finds earn no more than this in all, as probing every binary can take quadratic work.
cdef double MOST_WORK_A_NONZERO = 5000


cdef class Prober:
    def __init__(self, Domain domain, Implications implications, Clock clock, uint64_t seed):
        self.seed = seed
        self.domain = domain
        self.implications = implications
        self.clock = clock

    cdef int use_probe(self, int binary, int value) except -1 nogil:
        """For subclasses: the domain now holds what follows from this value."""
        return 0

    cdef int run(self, double allowance, double reward) except -1 nogil:
        """Go on, with no level open. Each find adds the reward to the allowance."""
        cdef double budget = self.domain.work + allowance
        cdef double most = budget + MOST_WORK_A_NONZERO * (self.domain.model.nonzero_count + 1000)
        cdef long long finds, started
        cdef int binary
        cdef long long origin = self.clock.work - self.domain.work
        if self.at_zero.empty():
            self._list_binaries()
            self.at_zero.assign(2 * self.domain.model.column_count, INFINITY)
            self.is_tied.assign(self.domain.model.column_count, False)
        while not self.order.empty():
            budget = min(budget, most)
            reach(self.clock, origin + self.domain.work)
            if self.domain.is_infeasible or self.domain.work > budget or self.clock.expired():
                break
            binary = self.order.back()
            self.order.pop_back()
            if is_binary(self.domain.bounds, binary) and not self.is_tied[binary]:
                finds, started = self.finds + self.domain.bounds.fixings, self.domain.work
                self._probe(binary)
                finds = self.finds + self.domain.bounds.fixings - finds
                budget += min(reward * finds, reward + PROBES_A_FIND * (self.domain.work - started))
        return 0

    cdef int _list_binaries(self) except -1 nogil:
        """The longest columns first, with others from anywhere so that each kind gets a chance.

        A seed marks a second try, in which most are from anywhere.
        """
        cdef vector[pair[int, int]] ranking
        cdef vector[char] is_listed
        cdef int period = 2 if self.seed else 6
        cdef int column, k, place
        for column in self.domain.model.integer_columns:
            if is_binary(self.domain.bounds, column):
                k = self.domain.model.columns.span[column].size
                ranking.push_back(pair[int, int](-k, column))
        sort(ranking.begin(), ranking.end())
        is_listed.resize(ranking.size())
        for k in range(3 * <int>ranking.size()):
            place = <int>(uniform(&self.seed) * ranking.size())
            place = place if k % period == 1 else k // 3
            if not is_listed[place]:
                is_listed[place] = True
                self.order.push_back(ranking[place].second)
        reverse(self.order.begin(), self.order.end())
        return 0

    cdef int _probe(self, int binary) except -1 nogil:
        cdef Change change
        cdef int value, bound
        self.common.clear()
        for value in range(2):
            self.domain.open_level()
            self.domain.fix(binary, value)
            if not self.domain.propagate():
                self.domain.backtrack(0)
                self.domain.fix(binary, 1 - value)
                break
            self._note_consequences(binary, value)
            self.use_probe(binary, value)
            self.domain.backtrack(0)
        for bound in self.moved:
            self.at_zero[bound] = INFINITY
        self.moved.clear()
        for change in self.common:
            self.domain.tighten(change.target, change.kind, change.value, DECISION)
        return self.domain.propagate()

    cdef int _note_consequences(self, int binary, int value) except -1 nogil:
        cdef Step step
        cdef int k, column, side, literal = 2 * binary + value, pairs = 0
        cdef double bound, loose
        if self.domain.trail.size() > 1:
            self.implications.mark_neighbours(literal, NULL)
        self.domain.work += 10 * self.domain.trail.size() + 100
        for k in range(1, <int>self.domain.trail.size()):
            step = self.domain.trail[k]
            column, side = step.bound >> 1, step.bound & UPPER
            if self.domain.last_step[step.bound] != k:
                continue
            bound = self.domain.upper[column] if side else self.domain.lower[column]
            loose = global_bound(self.domain.bounds, column, side)
            if value == 0:
                self.at_zero[step.bound] = bound
                self.moved.push_back(step.bound)
            elif self.at_zero[step.bound] < INFINITY:
                loose = self.at_zero[step.bound]
                loose = max(bound, loose) if side else min(bound, loose)
                if self.domain.model.is_integer[column] or (
                    fabs(loose - step.old_value) > 0.05 * fabs(loose)
                ):
                    self.common.push_back(Change(column, side, loose))
                loose = self.at_zero[step.bound]
            if value == 1 and is_fixed(self.domain, column) and not self.is_tied[column]:
                self._note_tie(column, binary)
            if not is_binary(self.domain.bounds, column):
                if fabs(bound - loose) > 1e-3:
                    if value == 0:
                        bound, loose = loose, bound
                    self.implications.add_variable_bound(
                        VariableBound(step.bound, binary, bound - loose, loose)
                    )
            elif self.implications.stamps[2 * column + side] != self.implications.stamp:
                if pairs < MOST_PAIRS_A_PROBE and self.implications.pairs.used < MOST_PAIR_ENTRIES:
                    pairs += 1
                    self.domain.work += 30
                    self.implications.add_pair(literal, 2 * column + side)
        return 0

    cdef int _note_tie(self, int column, int binary) except -1 nogil:
        """For a column that the binary's 1 fixes."""
        cdef double lower = self.at_zero[2 * column + LOWER]
        cdef double upper = min(self.at_zero[2 * column + UPPER], self.domain.bounds.upper[column])
        if lower == INFINITY:
            lower = self.domain.bounds.lower[column]
        if lower == upper and lower != self.domain.lower[column]:
            self.ties.push_back(Tie(column, binary, lower, self.domain.lower[column]))
            self.is_tied[column] = True
            self.finds += 1
        return 0
