"""Cuts from sums of rows in which supplies must cover a demand (Van Roy and Wolsey, 1985).

Without its negative terms, the r-th sum says that nonnegative supplies z cover a demand:
a_r z >= b_r, where the sums are chosen so that b_r rises.

A supply may be replaced by its switch, with the coefficient
c = the sum of b_r - b_(r-1) over the sums that hold it. Then

    sum of max_r(a_r) z over the supplies kept + sum of c * switch over the others >= the last b_r.

For take the last sum whose switches are all off. The supplies kept cover its demand, and each
later rise is paid for by a switch that is on.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.state.bounds cimport UPPER, is_binary
from pyomo_glpk_bc.engine.state.implications cimport VariableBound
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport Entries, add_entry, line_of

# Smaller coefficients are what rounding leaves of cancelled ones.
cdef double RESIDUE = 1e-13


@cython.final
cdef class FlowCutBuilder:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.implications = searcher.context.implications
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.generation = searcher.shared(CutGeneration, searcher)

    cdef int survey(self) except -1 nogil:
        """Prepare for separating the current LP point."""
        cdef int column
        self.of.clear()
        for column in range(self.model.column_count):
            self.of.push_back(self._describe(column))
        self.work_counter.work += 5 * self.of.size()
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

    cdef void clear(self) noexcept nogil:
        cdef int column
        for column in self.suppliers:
            self.of[column].largest = self.of[column].share = 0
        self.suppliers.clear()
        self.demand = 0

    cdef int take_sum(self, double side) except -1 nogil:
        """Take the knapsack's sum >= side into the cut; return whether it raises the demand."""
        cdef int k, column
        cdef double coefficient, terms = fabs(side)
        cdef Supply* supply
        self.work_counter.work += 6 * self.generation.columns.count + 20
        for k in range(self.generation.columns.count):
            column = self.generation.columns.index[k]
            if fabs(self.generation.columns.value[column]) > RESIDUE:
                coefficient = self.generation.columns.value[column] * self.of[column].bound
                side -= coefficient
                terms += fabs(coefficient)
        if not side > self.demand + 1e-4 + 1e-6 * terms:
            return False
        for k in range(self.generation.columns.count):
            column = self.generation.columns.index[k]
            supply = &self.of[column]
            coefficient = supply.sign * self.generation.columns.value[column]
            if coefficient > RESIDUE:
                if supply.largest == 0:
                    self.suppliers.push_back(column)
                supply.largest = max(supply.largest, coefficient)
                supply.share += side - self.demand
        self.demand = side
        return True

    cdef double violation(self) noexcept nogil:
        cdef double violation = self.demand
        cdef int column
        cdef Supply* supply
        for column in self.suppliers:
            supply = &self.of[column]
            violation -= min(supply.largest * supply.value, supply.share * supply.switch_value)
        return violation

    cdef int offer(self, int source) except -1 nogil:
        cdef double limit = -self.demand, weight
        cdef int column
        cdef Supply* supply
        self.generation.dense.clear()
        for column in self.suppliers:
            supply = &self.of[column]
            if supply.share * supply.switch_value < supply.largest * supply.value + 1e-9:
                weight = -supply.share * supply.switch_sign
                add_entry(self.generation.dense, supply.switch, weight)
                limit += weight * supply.switch_bound
            else:
                weight = -supply.largest * supply.sign
                add_entry(self.generation.dense, column, weight)
                limit += weight * supply.bound
        return self.generation.offer_dense(limit, source)
