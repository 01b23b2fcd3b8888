"""Covers of a knapsack row whose items fall into cliques, of each of which at most one is packed.

A cover takes at most one item of a clique. The others are lifted exactly, a clique at a time, by a
table of the least weight for each profit (Wolsey, 1990; Gu, Nemhauser and Savelsbergh, 1998). A
clique's items do not compete for room, so their coefficients are larger than in a plain cover.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.aggregation cimport AggregationSeparator
from pyomo_glpk_bc.engine.cuts.generation cimport RowFacts
from pyomo_glpk_bc.engine.state.bounds cimport UPPER, global_bound, is_binary
from pyomo_glpk_bc.engine.state.implications cimport Implications, literal_value
from pyomo_glpk_bc.engine.state.relaxation cimport LpRow
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport Entries, add_entry, line_of

cdef int MOST_GROUPS = 60


cdef struct Packable:
    int literal
    int group
    int profit
    double weight
    double value


cdef bint _by_group(const Packable& first, const Packable& second) noexcept nogil:
    return first.group < second.group or (
        first.group == second.group and first.literal < second.literal
    )


@cython.final
cdef class GubCovers(AggregationSeparator):
    cdef Implications implications
    cdef vector[Packable] items
    # By group: where its items start, and one more entry for their end.
    cdef vector[int] starts
    # By clique of the table: how many of the row's items it has.
    cdef vector[int] counts
    cdef vector[double] table
    cdef double capacity

    def __init__(self, Searcher searcher):
        self.implications = searcher.context.implications

    cdef int separate(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] rows
        cdef RowFacts* facts
        cdef int k, side, limit
        if self.implications.cliques.span.empty():
            return 0
        self.counts.assign(self.implications.cliques.span.size(), 0)
        self.starting_rows(rows)
        for k in range(<int>rows.size()):
            facts = &self.generation.rows[rows[k].second]
            for side in range(0 if facts.is_unit or self.work_counter.work > budget else 2):
                if self._read(rows[k].second, side) and self._group():
                    limit = self._choose_cover()
                    if limit >= 0 and self._lift(limit):
                        self._offer(limit)
        return 0

    cdef int _read(self, int row, int side) except -1 nogil:
        """Set the items and the capacity from one side of a row. Other columns take least room."""
        cdef LpRow line = self.relaxation.row(row)
        cdef double entry, sign = 1 if side == UPPER else -1
        cdef int k, column, literal
        self.capacity = line.upper if side == UPPER else -line.lower
        self.items.clear()
        if self.capacity == INFINITY:
            return False
        self.work_counter.work += 10 * line.entries.size
        cdef double terms = fabs(self.capacity), least
        for k in range(line.entries.size):
            column, entry = line.entries.index[k], sign * line.entries.value[k]
            least = entry * global_bound(self.bounds, column, entry < 0)
            self.capacity -= least
            terms += fabs(least)
            if is_binary(self.bounds, column):
                literal = 2 * column + (entry > 0)
                self.items.push_back(
                    Packable(
                        literal, -1, 0, fabs(entry), literal_value(literal, self.lp.solution.data())
                    )
                )
        # The tolerance lets more fit, which can only weaken the cut.
        self.capacity += 10 * self.bounds.feasibility_tolerance + 1e-9 * terms
        return 0 < self.capacity < INFINITY and self.items.size() > 3

    cdef int _group(self) except -1 nogil:
        """Give each item to its clique with the most items; return whether any two share one."""
        cdef Entries cliques
        cdef int k, place, step, most, count = self.items.size()
        for step in range(3):
            for k in range(count):
                cliques, most = line_of(self.implications.cliques_of, self.items[k].literal), 1
                self.work_counter.work += cliques.size + 5
                if step == 1:
                    self.items[k].group = -1 - k
                for place in range(cliques.size):
                    if step != 1:
                        self.counts.data()[cliques.index[place]] += 1 - step
                    elif self.counts[cliques.index[place]] > most:
                        most = self.counts[cliques.index[place]]
                        self.items[k].group = cliques.index[place]
        sort(self.items.begin(), self.items.end(), &_by_group)
        self.starts.clear()
        for k in range(count):
            if k == 0 or self.items[k].group != self.items[k - 1].group:
                self.starts.push_back(k)
        self.starts.push_back(count)
        return <int>self.starts.size() <= count

    cdef int _choose_cover(self) except -2 nogil:
        """Give a profit of 1 to the items of a cover; return its size less 1, or -1 without one.

        A group stands for its items from some weight up, which together have most of its value.
        """
        cdef vector[pair[double, int]] ranking
        cdef int group, k, other, best, size = 0
        cdef double value, score, least, total = 0
        for group in range(<int>self.starts.size() - 1):
            best, least = -1, INFINITY
            for k in range(self.starts[group], self.starts[group + 1]):
                if self.items[k].value < 1e-6:
                    continue
                value = 0
                for other in range(self.starts[group], self.starts[group + 1]):
                    value += self.items[other].value * (
                        self.items[other].weight >= self.items[k].weight
                    )
                self.work_counter.work += self.starts[group + 1] - self.starts[group]
                score = (1.05 - min(value, 1.0)) / self.items[k].weight
                if score < least:
                    best, least = k, score
            if best >= 0:
                ranking.push_back(pair[double, int](least, best))
        sort(ranking.begin(), ranking.end())
        while total <= self.capacity:
            if size == min(<int>ranking.size(), MOST_GROUPS):
                return -1
            total += self.items[ranking[size].second].weight
            size += 1
        cdef int limit = -1
        for k in range(size - 1, -1, -1):
            if total - self.items[ranking[k].second].weight > self.capacity:
                total -= self.items[ranking[k].second].weight
            else:
                self.items[ranking[k].second].profit = 1
                limit += 1
        return limit

    cdef int _lift(self, int limit) except -1 nogil:
        """Lift the groups of the cover, and then the others; return whether the cut is violated."""
        cdef int group, k, groups = self.starts.size() - 1
        cdef vector[int] covering
        cdef vector[char] is_covering
        cdef double activity = 0
        is_covering.resize(groups)
        for group in range(groups):
            for k in range(self.starts[group], self.starts[group + 1]):
                is_covering.data()[group] |= self.items[k].profit
            if is_covering[group]:
                covering.push_back(group)
        for group in covering:
            self.table.assign(limit + 1, INFINITY)
            self.table[0] = 0
            for k in covering:
                if k != group:
                    self._add_to_table(k)
            self._lift_group(group, limit)
        self._add_to_table(covering.back())
        for group in range(groups):
            if not is_covering[group]:
                self._lift_group(group, limit)
                self._add_to_table(group)
        for k in range(<int>self.items.size()):
            activity += self.items[k].profit * self.items[k].value
        return activity > limit + 0.01

    cdef void _lift_group(self, int group, int limit) noexcept nogil:
        """The table is that of all the other groups so far."""
        cdef int k, profit
        for k in range(self.starts[group], self.starts[group + 1]):
            profit = limit
            while profit > 0 and self.table[profit] + self.items[k].weight > self.capacity:
                profit -= 1
            self.items[k].profit = max(limit - profit, self.items[k].profit)
            self.work_counter.work += limit - profit + 5

    cdef void _add_to_table(self, int group) noexcept nogil:
        cdef int k, profit
        cdef Packable* item
        for profit in range(<int>self.table.size() - 1, 0, -1):
            for k in range(self.starts[group], self.starts[group + 1]):
                item = &self.items[k]
                if item.profit:
                    self.table[profit] = min(
                        self.table[profit], self.table[max(profit - item.profit, 0)] + item.weight
                    )
        self.work_counter.work += self.table.size() * (self.starts[group + 1] - self.starts[group])

    cdef int _offer(self, double limit) except -1 nogil:
        cdef Packable item
        self.generation.dense.clear()
        for item in self.items:
            if item.profit:
                add_entry(
                    self.generation.dense,
                    item.literal >> 1,
                    item.profit if item.literal & 1 else -item.profit,
                )
                limit -= 0 if item.literal & 1 else item.profit
        return self.generation.offer_dense(limit, self.source)
