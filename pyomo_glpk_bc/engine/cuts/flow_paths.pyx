"""Flow path cuts (Van Roy and Wolsey, 1985), of which lot sizing's (l, S) rows are a case.

Rows are summed along a path, each cancelling an outflow of those before it. Without its negative
terms, the r-th sum says that nonnegative supplies z cover a demand: a_r z >= b_r, where the sums
are chosen so that b_r rises. A supply may be replaced by its switch, with the coefficient
c = the sum of b_r - b_(r-1) over the sums that hold it. Then

    sum of max_r(a_r) z over the supplies kept + sum of c * switch over the others >= the last b_r.

For take the last sum whose switches are all off. The supplies kept cover its demand, and each
later rise is paid for by a switch that is on.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.containers cimport Entries, add_entry, line_of, roll
from pyomo_glpk_bc.engine.core.bounds cimport UPPER, is_binary
from pyomo_glpk_bc.engine.core.implications cimport VariableBound
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.cuts.knapsack cimport RowFacts

cdef int LONGEST_FLOW_PATH = 12
# A cut must be violated by this share of its demand.
cdef double LEAST_VIOLATION = 1e-3
# Smaller coefficients are what rounding leaves of cancelled ones.
cdef double RESIDUE = 1e-13


@cython.final
cdef class FlowPaths(Separator):
    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.bounds = searcher.commons.bounds
        self.implications = searcher.commons.implications
        self.lp = searcher.lp
        self.effort = searcher.effort
        self.dice = searcher.dice

    cdef int separate(self, long long budget) except -1 nogil:
        cdef int column, row, k, count = self.model.row_count
        cdef RowFacts* facts
        if self.implications.variable_bounds.empty():
            return 0
        self.supplies.clear()
        for column in range(self.model.column_count):
            self.supplies.push_back(self._describe(column))
        self.effort.work += 5 * self.supplies.size()
        cdef int first = <int>(roll(self.dice) * count)
        for k in range(count):
            if self.effort.work > budget:
                break
            row = (first + k) % count
            facts = &self.knapsack.rows[row]
            if facts.is_usable and facts.step == 0:
                if facts.activity < facts.lower + 1e-6:
                    self._follow(row, 1)
                if facts.activity > facts.upper - 1e-6:
                    self._follow(row, -1)
        return 0

    cdef Supply _describe(self, int column) noexcept nogil:
        cdef double lower = self.bounds.lower[column], opening
        cdef double upper = self.bounds.upper[column]
        cdef double value = self.lp.solution[column]
        cdef Supply supply = Supply(1, lower, 0, -1, 1, 0, INFINITY, 0, 0)
        cdef Entries places = line_of(self.implications.bounds_of, 2 * column + UPPER)
        cdef VariableBound* bound
        cdef bint is_reversed
        cdef int k
        for k in range(places.size):
            bound = &self.implications.variable_bounds[places.index[k]]
            is_reversed = bound.slope < 0
            if bound.constant + min(bound.slope, 0.0) > lower:
                continue
            opening = fabs(is_reversed - self.lp.solution[bound.binary])
            if opening < supply.switch_value and is_binary(self.bounds, bound.binary):
                supply.switch, supply.switch_value = bound.binary, opening
                supply.switch_sign, supply.switch_bound = 1 - 2 * is_reversed, is_reversed
        if supply.switch < 0 and upper - value < value - lower:
            supply.sign, supply.bound = -1, upper
        supply.value = max(supply.sign * (value - supply.bound), 0.0)
        if supply.switch < 0 and self.model.is_integer[column]:
            supply.switch, supply.switch_value = column, supply.value
            supply.switch_sign, supply.switch_bound = supply.sign, supply.bound
        return supply

    cdef int _follow(self, int row, double sign) except -1 nogil:
        """Walk from sign * row >= its side, and offer each cut that beats the one before."""
        cdef double side = 0, multiplier = sign, best = 0, violation
        cdef int column, _
        self.knapsack.clear()
        self.demand = 0
        for _ in range(LONGEST_FLOW_PATH):
            self.knapsack.add_row(row, multiplier)
            side += multiplier * (
                self.knapsack.rows[row].lower if multiplier > 0 else self.knapsack.rows[row].upper
            )
            if self._include(side):
                violation = self._violation()
                if violation > best + LEAST_VIOLATION * self.demand:
                    best = violation
                    self._offer()
            row = self._next_row(&multiplier)
            if row < 0:
                break
        for column in self.suppliers:
            self.supplies[column].largest = self.supplies[column].share = 0
        self.suppliers.clear()
        return 0

    cdef int _include(self, double side) except -1 nogil:
        """Take the current sum into the cut, if it raises the demand; return whether it does."""
        cdef int k, column
        cdef double coefficient, terms = fabs(side)
        cdef Supply* supply
        self.effort.work += 6 * self.knapsack.columns.count + 20
        for k in range(self.knapsack.columns.count):
            column = self.knapsack.columns.index[k]
            if fabs(self.knapsack.columns.value[column]) > RESIDUE:
                coefficient = self.knapsack.columns.value[column] * self.supplies[column].bound
                side -= coefficient
                terms += fabs(coefficient)
        if not side > self.demand + 1e-4 + 1e-6 * terms:
            return False
        for k in range(self.knapsack.columns.count):
            column = self.knapsack.columns.index[k]
            supply = &self.supplies[column]
            coefficient = supply.sign * self.knapsack.columns.value[column]
            if coefficient > RESIDUE:
                if supply.largest == 0:
                    self.suppliers.push_back(column)
                supply.largest = max(supply.largest, coefficient)
                supply.share += side - self.demand
        self.demand = side
        return True

    cdef double _violation(self) noexcept nogil:
        cdef double violation = self.demand
        cdef int column
        cdef Supply* supply
        for column in self.suppliers:
            supply = &self.supplies[column]
            violation -= min(supply.largest * supply.value, supply.share * supply.switch_value)
        return violation

    cdef int _offer(self) except -1 nogil:
        cdef double limit = -self.demand, weight
        cdef int column
        cdef Supply* supply
        self.knapsack.dense.clear()
        for column in self.suppliers:
            supply = &self.supplies[column]
            if supply.share * supply.switch_value < supply.largest * supply.value + 1e-9:
                weight = -supply.share * supply.switch_sign
                add_entry(self.knapsack.dense, supply.switch, weight)
                limit += weight * supply.switch_bound
            else:
                weight = -supply.largest * supply.sign
                add_entry(self.knapsack.dense, column, weight)
                limit += weight * supply.bound
        return self.knapsack.offer_dense(limit, self.source)

    cdef int _next_row(self, double* multiplier) noexcept nogil:
        """A tight row that cancels the largest outflow that any can; or -1."""
        cdef int k, place, column, row, best_row = -1
        cdef double coefficient, outflow, largest = 1e-6, factor, score, best_score
        cdef Entries entries
        cdef RowFacts* facts
        for k in range(self.knapsack.columns.count):
            column = self.knapsack.columns.index[k]
            coefficient = self.knapsack.columns.value[column]
            outflow = -coefficient * self.supplies[column].sign * self.supplies[column].value
            if not outflow > largest or self.model.is_integer[column]:
                continue
            entries, best_score = line_of(self.model.columns, column), INFINITY
            self.effort.work += 4 * entries.size
            for place in range(entries.size):
                row, factor = entries.index[place], -coefficient / entries.value[place]
                facts = &self.knapsack.rows[row]
                if self.knapsack.multipliers.value[row] != 0 or not facts.is_usable:
                    continue
                if not 1e-4 <= fabs(factor) <= 1e4:
                    continue
                if fabs(facts.activity - (facts.lower if factor > 0 else facts.upper)) > 1e-6:
                    continue
                score = (facts.lower < facts.upper) + roll(self.dice)
                if score < best_score:
                    best_score, best_row, multiplier[0], largest = score, row, factor, outflow
        return best_row
