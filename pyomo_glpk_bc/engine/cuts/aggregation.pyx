"""Which rows, and which short sums of rows, are tried for cover, flow cover and MIR cuts."""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.cuts.generation cimport RowFacts
from pyomo_glpk_bc.engine.state.relaxation cimport lp_row_of, pool_number
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of, next_random

cdef int LONGEST_PATH = 6
cdef int LONGEST_THOROUGH_PATH = 12


cdef inline double _slack(RowFacts* facts) noexcept nogil:
    return max(min(facts.activity - facts.lower, facts.upper - facts.activity), 0.0)


cdef class AggregationSeparator(Separator):
    def __cinit__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random

    cdef int derive(self, double* limit) except -1 nogil:
        """Set the cut of the knapsack's terms and its limit; return whether there is one."""
        return False

    cdef int separate(self, long long budget) except -1 nogil:
        """Add rows to a start, each cancelling a continuous column, until a cut turns up."""
        cdef vector[pair[double, int]] starts
        cdef double limit = 0
        cdef int k, side, found, _
        self.starting_rows(starts)
        for k in range(<int>starts.size()):
            if self.work_counter.work > budget or starts[k].first > 1:
                break
            if self.generation.rows[starts[k].second].is_unit:
                continue
            self.generation.clear()
            self.generation.add_row(starts[k].second, 1)
            for _ in range(LONGEST_THOROUGH_PATH if self.generation.is_thorough else LONGEST_PATH):
                found = 0
                for side in range(2):
                    if not self.generation.relax(1 if side else -1, True):
                        continue
                    if self.derive(&limit):
                        found += self.generation.offer(limit, self.source)
                if found or not self._extend():
                    break
        return 0

    cdef int starting_rows(self, vector[pair[double, int]]& starts) except -1 nogil:
        """The model's and the lazy rows with a column off its bounds, the tightest first."""
        cdef int row, k, column, number
        cdef double value
        cdef Entries entries
        for row in range(self.lp.row_count):
            if not self.generation.rows[row].is_usable:
                continue
            number = pool_number(self.relaxation, row)
            if number >= 0 and not self.pool.rows[number].is_required:
                continue
            entries = self.relaxation.row(row).entries
            self.work_counter.work += entries.size
            for k in range(entries.size):
                column, value = entries.index[k], self.lp.solution[entries.index[k]]
                if self.bounds.lower[column] + 1e-6 < value < self.bounds.upper[column] - 1e-6:
                    value = _slack(&self.generation.rows[row]) / fabs(entries.value[k])
                    starts.push_back(
                        pair[double, int](value + 1e-3 * next_random(self.random), row)
                    )
                    break
        sort(starts.begin(), starts.end())
        return 0

    cdef bint _extend(self) noexcept nogil:
        """Cancel the continuous column that is farthest from its bounds, by its tightest row."""
        cdef int k, place, column, row, length, best_row = -1
        cdef double distance, farthest = 1e-6, score, best_score, multiplier, best_multiplier = 0
        cdef Entries entries
        for k in range(self.generation.columns.count):
            column = self.generation.columns.index[k]
            if self.model.is_integer[column] or fabs(self.generation.columns.value[column]) < 1e-9:
                continue
            distance = min(self.generation.bound_distance(column), 1e9)
            if distance <= farthest:
                continue
            entries, best_score = line_of(self.model.columns, column), INFINITY
            self.work_counter.work += 4 * entries.size
            for place in range(entries.size):
                row = lp_row_of(self.relaxation, entries.index[place])
                multiplier = -self.generation.columns.value[column] / entries.value[place]
                if row < 0 or self.generation.multipliers.value[row] != 0:
                    continue
                if not self.generation.rows[row].is_usable:
                    continue
                score = _slack(&self.generation.rows[row]) / fabs(entries.value[place])
                if not 1e-4 <= fabs(multiplier) <= 1e4 or score >= distance - 1e-9:
                    continue
                length = self.model.rows.span[entries.index[place]].size
                score += 1e-7 * length * (1 + next_random(self.random))
                if score < best_score:
                    best_score, best_row, best_multiplier = score, row, multiplier
                    farthest = distance
        if best_row >= 0:
            self.generation.add_row(best_row, best_multiplier)
        return best_row >= 0
