"""From a combination of LP rows to one mixed knapsack row, and from its cut back to the columns.

Each variable is replaced by its distance from the nearest bound, for a continuous column perhaps
a variable bound (Marchand and Wolsey, 2001). Only global bounds and rows are used, global lazy
rows among them, so every cut is global.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, sqrt

from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER, global_bound, is_binary
from pyomo_glpk_bc.engine.state.implications cimport VariableBound
from pyomo_glpk_bc.engine.state.pool cimport Label
from pyomo_glpk_bc.engine.state.relaxation cimport LpRow
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport (
    add_entry,
    dot,
    largest_magnitude,
    line_of,
    view,
)
from pyomo_glpk_bc.engine.support.divisors cimport common_step, power_of_two

# A cut's entries stay within this ratio; smaller ones are relaxed away.
cdef double WIDEST_RATIO = 1e6
cdef double LEAST_EFFICACY = 1e-4


@cython.final
cdef class CutGeneration:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.implications = searcher.context.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.store = searcher.shared(SeparationStore, searcher)
        self.is_thorough = searcher.settings.investment > 0
        self.multipliers, self.columns, self.dense = SparseVector(), SparseVector(), SparseVector()
        self.columns.resize(self.model.column_count)
        self.dense.resize(self.model.column_count)
        self.anchors.resize(2 * self.model.column_count)

    cdef int survey(self) except -1 nogil:
        """Prepare for separating the current LP point."""
        cdef int row, column
        cdef LpRow lp_row
        cdef RowFacts* facts
        self.rows.resize(self.lp.row_count)
        self.multipliers.resize(self.lp.row_count)
        if self.relaxation.sifting.has_started:
            self.model_rows_seen = 0
        for row in range(self.lp.row_count):
            lp_row, facts = self.relaxation.row(row), &self.rows[row]
            facts.activity = dot(lp_row.entries, self.lp.solution.data())
            facts.lower, facts.upper = lp_row.lower, lp_row.upper
            facts.is_usable = (
                not lp_row.is_local and min(fabs(facts.lower), fabs(facts.upper)) < INFINITY
            )
            if row >= self.model_rows_seen:
                self._find_step(lp_row.entries, facts)
            if facts.step > 0:
                facts.lower = facts.step * ceil(facts.lower / facts.step - 1e-6)
                facts.upper = facts.step * floor(facts.upper / facts.step + 1e-6)
            self.work_counter.work += 2 * lp_row.entries.size + 20
        self.model_rows_seen = self.model.row_count
        for column in range(self.model.column_count):
            if not self.model.is_integer[column]:
                self.anchors[2 * column + LOWER] = self._nearest(column, LOWER)
                self.anchors[2 * column + UPPER] = self._nearest(column, UPPER)
        self.work_counter.work += (
            self.model.column_count + 2 * self.implications.variable_bounds.size()
        )
        return 0

    cdef void _find_step(self, Entries entries, RowFacts* facts) noexcept nogil:
        cdef int k
        facts.step, facts.is_unit = 0, True
        for k in range(entries.size):
            facts.is_unit &= fabs(entries.value[k]) == 1
            if not self.model.is_integer[entries.index[k]]:
                facts.is_unit = False
                return
        facts.step = 1 if facts.is_unit else common_step(entries.value, entries.size)
        # Counted in far smaller steps, the activity would be whole only within its rounding error.
        if facts.step < max(1e-3, 1e-8 * largest_magnitude(entries)):
            facts.step = 0

    cdef Anchor _nearest(self, int column, int side) noexcept nogil:
        cdef double sign = 1 if side == UPPER else -1, value = self.lp.solution[column], gap
        cdef Entries places = line_of(self.implications.bounds_of, 2 * column + side)
        cdef VariableBound* bound
        cdef Anchor best = Anchor(value - self.bounds.lower[column], -1)
        cdef int k
        if side == UPPER:
            best.distance = self.bounds.upper[column] - value
        for k in range(places.size):
            bound = &self.implications.variable_bounds[places.index[k]]
            gap = sign * (bound.slope * self.lp.solution[bound.binary] + bound.constant - value)
            if gap < best.distance + (1e-9 if best.variable_bound < 0 else -1e-9):
                if is_binary(self.bounds, bound.binary):
                    best = Anchor(gap, places.index[k])
        return best

    cdef double bound_distance(self, int column) noexcept nogil:
        """How far a continuous column is from its nearest bound."""
        return min(self.anchors[2 * column].distance, self.anchors[2 * column + 1].distance)

    cdef void clear(self) noexcept nogil:
        self.multipliers.clear()
        self.columns.clear()

    cdef void add_row(self, int row, double multiplier) noexcept nogil:
        cdef Entries entries = self.relaxation.row(row).entries
        add_entry(self.multipliers, row, multiplier)
        self.columns.add_multiple(entries, multiplier)
        self.work_counter.work += 2 * entries.size + 10

    cdef int relax(self, double sign, bint uses_variable_bounds) except -1 nogil:
        """Set the terms from sign * combination <= 0; return False if a variable has no bound."""
        cdef int k, column, row, side
        cdef double coefficient, lower, upper, value, step
        cdef Anchor* anchors
        cdef VariableBound* bound
        cdef RowFacts* facts
        self.terms.clear()
        self.dense.clear()
        self.limit = 0
        self.work_counter.work += 12 * (self.columns.count + self.multipliers.count) + 50
        for k in range(self.columns.count):
            column = self.columns.index[k]
            coefficient, anchors = sign * self.columns.value[column], &self.anchors[2 * column]
            if fabs(coefficient) < 1e-13:
                continue
            side = anchors[UPPER].distance < anchors[LOWER].distance
            if fabs(anchors[UPPER].distance - anchors[LOWER].distance) <= 1e-9:
                # Both are tight. The one that gives the term a positive sign drops out of the cut.
                side = coefficient < 0
            if self.model.is_integer[column]:
                add_entry(self.dense, column, coefficient)
            elif uses_variable_bounds and anchors[side].variable_bound >= 0:
                bound = &self.implications.variable_bounds[anchors[side].variable_bound]
                add_entry(self.dense, bound.binary, coefficient * bound.slope)
                self.limit -= coefficient * bound.constant
                step, value = -1 if side == UPPER else 1, max(anchors[side].distance, 0.0)
                self.terms.push_back(
                    Term(step * coefficient, value, INFINITY, step, bound.constant, 0, column,
                         anchors[side].variable_bound, False)
                )
            else:
                lower, upper = self.bounds.lower[column], self.bounds.upper[column]
                if not self._add_term(
                    column, coefficient, self.lp.solution[column], lower, upper, False
                ):
                    return False
        for k in range(self.dense.count):
            column = self.dense.index[k]
            lower, upper = self.bounds.lower[column], self.bounds.upper[column]
            if fabs(self.dense.value[column]) >= 1e-13 and not self._add_term(
                column, self.dense.value[column], self.lp.solution[column], lower, upper, True
            ):
                return False
        for k in range(self.multipliers.count):
            row = self.multipliers.index[k]
            facts = &self.rows[row]
            # A whole activity is counted in steps.
            step = facts.step if facts.step > 0 else 1
            self._add_term(
                self.model.column_count + row,
                -sign * self.multipliers.value[row] * step,
                facts.activity / step,
                facts.lower / step,
                facts.upper / step,
                facts.step > 0,
            )
        self.integer_count = 0
        for k in range(<int>self.terms.size()):
            if self.terms[k].is_integer:
                self.terms[k], self.terms[self.integer_count] = (
                    self.terms[self.integer_count],
                    self.terms[k],
                )
                self.integer_count += 1
        return self.integer_count > 0 and fabs(self.limit) < 1e10

    cdef int _add_term(
        self, int variable, double coefficient, double value, double lower, double upper, bint whole
    ) except -1 nogil:
        cdef double sign = 1 if value - lower <= upper - value and lower > -INFINITY else -1
        cdef double bound = lower if sign > 0 else upper
        if fabs(bound) == INFINITY:
            return False
        self.limit -= coefficient * bound
        if lower < upper:
            value = max(sign * (value - bound), 0.0)
            self.terms.push_back(
                Term(sign * coefficient, value, upper - lower, sign, bound, 0, variable, -1, whole)
            )
        return True

    cdef void complement(self, Term* term) noexcept nogil:
        """Measure a term of finite range from its other bound."""
        self.limit -= term.coefficient * term.range
        term.bound += term.sign * term.range
        term.coefficient, term.sign, term.value = (
            -term.coefficient,
            -term.sign,
            term.range - term.value,
        )

    cdef double efficacy(self, double cut_limit) noexcept nogil:
        """That of the terms' cut, as far as it shows before going back to the columns."""
        cdef double violation = -cut_limit, squares = 1e-20
        cdef Term* term
        cdef int k
        for k in range(<int>self.terms.size()):
            term = &self.terms[k]
            violation += term.cut * term.value
            squares += term.cut * term.cut
        return violation / sqrt(squares)

    cdef int offer(self, double cut_limit, int source) except -1 nogil:
        """Offer the sum of cut * term <= cut_limit; return whether it was good enough."""
        cdef int k, row
        cdef double weight
        cdef Term* term
        cdef Entries entries
        cdef VariableBound* bound
        self.dense.clear()
        for k in range(<int>self.terms.size()):
            term = &self.terms[k]
            weight, row = term.cut * term.sign, term.variable - self.model.column_count
            if weight == 0:
                continue
            cut_limit += weight * term.bound
            if row >= 0:
                entries = self.relaxation.row(row).entries
                self.dense.add_multiple(
                    entries, weight / self.rows[row].step if term.is_integer else weight
                )
                self.work_counter.work += 2 * entries.size
                continue
            add_entry(self.dense, term.variable, weight)
            if term.variable_bound >= 0:
                bound = &self.implications.variable_bounds[term.variable_bound]
                add_entry(self.dense, bound.binary, -weight * bound.slope)
        return self.offer_dense(cut_limit, source)

    cdef int offer_dense(self, double limit, int source) except -1 nogil:
        """Clean and offer the cut `dense` <= limit; return whether it was good enough."""
        cdef double largest = 0, entry, bound, activity = 0, squares = 0, most = 0, scale
        cdef int k, column
        self.work_counter.work += 10 * self.dense.count + 50
        for k in range(self.dense.count):
            largest = max(largest, fabs(self.dense.value[self.dense.index[k]]))
        if not 1e-7 < largest < 1e12:
            return False
        scale = 1 / power_of_two(largest)
        limit *= scale
        self.index.clear()
        self.value.clear()
        for k in range(self.dense.count):
            column, entry = self.dense.index[k], scale * self.dense.value[self.dense.index[k]]
            bound = global_bound(self.bounds, column, entry < 0)
            if fabs(entry) < 1 / WIDEST_RATIO or (
                self.bounds.lower[column] == self.bounds.upper[column]
            ):
                if fabs(entry) > 1e-14 or fabs(bound) < INFINITY:
                    limit -= entry * bound
                continue
            self.index.push_back(column)
            self.value.push_back(entry)
            most += entry * global_bound(self.bounds, column, entry > 0)
        if not fabs(limit) < 1e9 or <int>self.index.size() > self.longest_cut:
            return False
        # No integer column needs an entry above the most by which the cut can be violated.
        most -= limit
        for k in range(<int>self.index.size()):
            column, entry = self.index[k], self.value[k]
            if fabs(entry) > most > 1e-3 and self.model.is_integer[column]:
                self.value[k] = most if entry > 0 else -most
                bound = global_bound(self.bounds, column, entry > 0)
                limit -= (entry - self.value[k]) * bound
            activity += self.value[k] * self.lp.solution[column]
            squares += self.value[k] * self.value[k]
        if activity - limit < max(LEAST_EFFICACY * sqrt(squares), 1e-5):
            return False
        self.store.offer(
            view(self.index, self.value), -INFINITY, limit, Label(source, 0, False, False)
        )
        return True
