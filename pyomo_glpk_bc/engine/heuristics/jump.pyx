"""Feasibility jump (Luteberget and Sartor, 2023): a local search that needs no LP.

One column at a time jumps to the value that minimises the weighted violation of the rows. Where
no jump helps, the violated rows gain weight and the least harmful jump is made. The objective is
one more row, bounded by the cutoff, so the same walk improves an incumbent. Where a row picks
exactly one of its binaries, two of them jump together, and the row stays satisfied.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.state.bounds cimport is_binary
from pyomo_glpk_bc.engine.state.hook_policy cimport expects_refusals
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    append,
    dot,
    largest_magnitude,
    line_of,
    next_random,
)

# For each step: the violated rows and the columns weighed, and the entries of a row looked at.
cdef int ROW_SAMPLE = 3
cdef int COLUMN_SAMPLE = 20
cdef int LONGEST_SCAN = 200
# A column that has moved rests for up to this many steps.
cdef double LONGEST_REST = 5
cdef double LEAST_WORK = 2e5
# Its allowance amid the first LP grows so while a model with few costs has no solution.
cdef double FEW_COSTS_FACTOR = 5


cdef inline double _excess(WeightedRow* row, double activity) noexcept nogil:
    return max(row.lower - activity, activity - row.upper, 0.0)


@cython.final
cdef class FeasibilityJump(Heuristic):
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.incumbents = searcher.context.history.incumbents
        self.random = searcher.random
        self.invoker = searcher.invoker
        self.validator = searcher.validator
        self.terms, self.columns = DynamicSparseMatrix(), DynamicSparseMatrix()
        self.is_pure = 10 * <int>self.model.integer_columns.size() >= 9 * self.model.column_count
        self.has_few_costs = searcher.context.task.problem.has_few_costs

    cdef int before_root(self) except -1 nogil:
        # A hook that sees the first LP's point will show there whether it has rows to give.
        return 0 if self.invoker.shows_fractional_points else self.at_each_optimum()

    cdef int at_each_optimum(self) except -1 nogil:
        # It knows only the model's own rows, so lazy hooks would refuse what it finds.
        if not (self.has_started or expects_refusals(self.invoker) or self.incumbents.count):
            self._walk(self.work_counter.work + 20 * self.model.nonzero_count + 50000)
        self.has_started = True
        return 0

    cdef int amid_first_lp(self, double allowance) except -1 nogil:
        if self.is_pure and self.has_few_costs and not self.incumbents.count:
            allowance *= FEW_COSTS_FACTOR
        if not expects_refusals(self.invoker) and (self.is_pure or not self.incumbents.count):
            self._improve(self.work_counter.work + <long long>allowance)
        return 0

    cdef int before_branching(self, double need) except -1 nogil:
        """While the tree cannot raise the bound, a better solution is what the search lacks."""
        cdef long long before = self.work_counter.work
        cdef bint is_wanted = need > 0 and self.is_pure and not expects_refusals(self.invoker)
        cdef double allowance = self.earn(self.share * need * is_wanted)
        cdef bint has_found
        if is_wanted and allowance > LEAST_WORK + 10 * self.model.nonzero_count:
            has_found = self._improve(before + <long long>allowance)
            self.spend(self.work_counter.work - before, has_found)
        return 0

    cdef int _improve(self, long long budget) except -1 nogil:
        """Walk from solution to solution; return whether there was one.

        A walk stops as soon as it reaches its aim, so each success doubles the next stride.
        """
        cdef bint has_found = False
        cdef double gap
        while self._walk(budget):
            has_found = True
            gap = self.cutoff.threshold - self.history.root_bound
            gap = min(gap, fabs(self.cutoff.threshold - self.model.offset))
            self.stride = min(max(2 * self.stride, 0.01 * gap), 0.5 * gap)
            if not self.is_pure or self.work_counter.work > budget:
                return True
        self.stride = self.stride / 4 if self.stride > self.cutoff.step else 0
        return has_found

    cdef int _walk(self, long long budget) except -1 nogil:
        """Walk on until a solution is found or the work reaches the budget; return which."""
        if self.rows.empty():
            self._set_up()
        self._resume()
        while not self.violated.empty():
            if self.work_counter.work > budget or self.work_counter.must_stop():
                return False
            self._step()
        if self.validator.offer(self.point.data(), b"feasibility jump", False) != ACCEPTED:
            return False
        self.solutions_seen = self.incumbents.count
        return True

    cdef int _set_up(self) except -1 nogil:
        cdef int column, row, k, count = self.model.row_count
        cdef bint is_choice
        cdef WeightedRow weighted = WeightedRow(0, -INFINITY, INFINITY, 0, 0, -1)
        cdef Entries entries
        self.terms.copy_from(self.model.rows)
        self.terms.add_line(self.model.column_count)
        for column in range(self.model.column_count):
            if self.model.cost[column] != 0:
                append(self.terms, count, column, self.model.cost[column])
        self.columns.transpose(self.terms, self.model.column_count, 0)
        self.point.resize(self.model.column_count)
        self.free_from.resize(self.model.column_count)
        self.choice_row.assign(self.model.column_count, -1)
        for row in range(count + 1):
            entries = line_of(self.terms, row)
            weighted.lower = self.model.row_lower[row] if row < count else -INFINITY
            weighted.upper = self.model.row_upper[row] if row < count else INFINITY
            weighted.weight = weighted.unit = 1 / (largest_magnitude(entries) + 1e-20)
            self.rows.push_back(weighted)
            is_choice = weighted.lower == weighted.upper
            for k in range(entries.size if is_choice else 0):
                is_choice &= entries.value[k] == weighted.upper
                is_choice &= is_binary(self.bounds, entries.index[k])
            for k in range(entries.size if is_choice else 0):
                self.choice_row[entries.index[k]] = row
        return 0

    cdef int _resume(self) except -1 nogil:
        """Catch up with the search's incumbent, global bounds and cutoff."""
        cdef int column, row
        if self.solutions_seen < self.incumbents.count:
            self.solutions_seen = self.incumbents.count
            self.validator.incumbent(self.point)
            for row in range(<int>self.rows.size()):
                self.rows[row].weight = self.rows[row].unit
        for column in range(self.model.column_count):
            self.point[column] = min(
                max(self.point[column], self.bounds.lower[column]),
                self.bounds.upper[column],
            )
        self.rows.back().upper = self.cutoff.threshold - self.model.offset - max(self.stride, 0.0)
        for row in range(<int>self.rows.size()):
            self.rows[row].activity = dot(line_of(self.terms, row), self.point.data())
            self._file(row)
        self.work_counter.work += self.model.nonzero_count + 4 * self.point.size()
        return 0

    cdef int _step(self) except -1 nogil:
        cdef Jump best = Jump(-INFINITY, 0, -1, -1), jump = best
        cdef int row, k, first, place, column, weighed = 0, _
        cdef bint must_rise
        cdef Entries entries
        self.steps += 1
        for _ in range(min(ROW_SAMPLE, <int>self.violated.size())):
            row = self.violated[<int>(next_random(self.random) * self.violated.size())]
            entries = line_of(self.terms, row)
            must_rise = self.rows[row].activity < self.rows[row].lower
            first = <int>(next_random(self.random) * entries.size)
            for k in range(min(entries.size, LONGEST_SCAN)):
                place = first + k - (entries.size if first + k >= entries.size else 0)
                column = entries.index[place]
                self.work_counter.work += 3
                if self.free_from[column] > self.steps or self.point[column] == (
                    self.bounds.upper[column]
                    if must_rise == (entries.value[place] > 0)
                    else self.bounds.lower[column]
                ):
                    continue
                self._weigh(column, &jump)
                if jump.gain > best.gain:
                    best = jump
                weighed += 1
                if weighed % COLUMN_SAMPLE == 0:
                    break
        self.work_counter.work += 20
        if best.gain <= 1e-9:
            for row in self.violated:
                self.rows.data()[row].weight += self.rows[row].unit
            self.work_counter.work += 2 * self.violated.size()
        if best.column < 0:
            return 0
        self._move(best.column, best.value)
        return self._move(best.partner, 1 - self.point[best.partner]) if best.partner >= 0 else 0

    cdef int _file(self, int row) except -1 nogil:
        cdef WeightedRow* weighted = &self.rows[row]
        cdef bint is_violated = _excess(weighted, weighted.activity) > 1e-9
        if is_violated and weighted.place < 0:
            weighted.place = self.violated.size()
            self.violated.push_back(row)
        elif not is_violated and weighted.place >= 0:
            self.violated[weighted.place] = self.violated.back()
            self.rows[self.violated.back()].place = weighted.place
            self.violated.pop_back()
            weighted.place = -1
        return 0

    cdef int _weigh(self, int column, Jump* jump) except -1 nogil:
        """Describe the column's best jump."""
        cdef double value = self._best_value(column), change = value - self.point[column]
        cdef double gain, best = -INFINITY
        cdef int row = self.choice_row[column], k, other, first
        jump[0] = Jump(self._gain(column, change) if change else -INFINITY, value, column, -1)
        if row < 0 or change == 0 or self.rows[row].place >= 0:
            return 0
        cdef Entries members = line_of(self.terms, row)
        first = <int>(next_random(self.random) * members.size)
        self._shift(column, change)
        for k in range(members.size if value else min(members.size, LONGEST_SCAN)):
            other = members.index[first + k - (members.size if first + k >= members.size else 0)]
            self.work_counter.work += 2
            if other == column or self.point[other] != value or self.free_from[other] > self.steps:
                continue
            if self.bounds.lower[other] < self.bounds.upper[other]:
                gain = self._gain(other, -change)
                if gain > best:
                    best, jump.partner = gain, other
        self._shift(column, -change)
        jump.gain += best
        return 0

    cdef double _best_value(self, int column) except? -1 nogil:
        """The violation is convex and piecewise linear in a column, so follow its slope to zero."""
        cdef Entries entries = line_of(self.columns, column)
        cdef double lower = self.bounds.lower[column]
        cdef double upper = self.bounds.upper[column]
        cdef double old = self.point[column], value = old, slope = 0, first, last, rate
        cdef bint is_integer = self.model.is_integer[column]
        cdef WeightedRow* row
        cdef int k
        if is_integer and upper - lower == 1:
            return lower + upper - old
        self.kinks.clear()
        for k in range(entries.size):
            row = &self.rows[entries.index[k]]
            rate = fabs(entries.value[k]) * row.weight
            first = old + (row.lower - row.activity) / entries.value[k]
            last = old + (row.upper - row.activity) / entries.value[k]
            if first > last:
                first, last = last, first
            if is_integer:
                first, last = ceil(first - 1e-9), floor(last + 1e-9)
            if first > -INFINITY:
                slope -= rate
                self.kinks.push_back(pair[double, double](first, rate))
            if last < INFINITY:
                self.kinks.push_back(pair[double, double](last, rate))
        sort(self.kinks.begin(), self.kinks.end())
        self.work_counter.work += 20 * entries.size
        for k in range(<int>self.kinks.size()):
            value = self.kinks[k].first
            slope += self.kinks[k].second
            if slope >= -1e-12:
                break
        return min(max(value, lower), upper) if fabs(value) < 1e12 else old

    cdef double _gain(self, int column, double change) noexcept nogil:
        cdef Entries entries = line_of(self.columns, column)
        cdef WeightedRow* row
        cdef double gain = 0
        cdef int k
        for k in range(entries.size):
            row = &self.rows[entries.index[k]]
            gain += row.weight * (
                _excess(row, row.activity) - _excess(row, row.activity + entries.value[k] * change)
            )
        self.work_counter.work += 3 * entries.size + 3
        return gain

    cdef void _shift(self, int column, double change) noexcept nogil:
        cdef Entries entries = line_of(self.columns, column)
        cdef int k
        for k in range(entries.size):
            self.rows.data()[entries.index[k]].activity += entries.value[k] * change
        self.work_counter.work += entries.size

    cdef int _move(self, int column, double value) except -1 nogil:
        cdef Entries entries = line_of(self.columns, column)
        cdef int k
        self._shift(column, value - self.point[column])
        for k in range(entries.size):
            self._file(entries.index[k])
        self.point[column] = value
        self.free_from[column] = self.steps + 2 + <int>(LONGEST_REST * next_random(self.random))
        return 0
