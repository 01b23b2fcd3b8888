"""Lifted cover inequalities of a knapsack row.

Without continuous terms, the cover is lifted exactly, one binary at a time (Gu, Nemhauser and
Savelsbergh, 1998). With them it is the continuous cover inequality of Marchand and Wolsey (1999),
which on a row with variable bounds substituted is a lifted flow cover.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.aggregation cimport AggregationSeparator
from pyomo_glpk_bc.engine.cuts.generation cimport CutGeneration, RowFacts, Term

ctypedef pair[double, int] Ranked

cdef size_t LARGEST_PROFIT = 300


cdef inline bint _is_binary(Term* term) noexcept nogil:
    return term.is_integer and term.range == 1


cdef int _find_cover(
    CutGeneration generation, double capacity, vector[Ranked]& items, double* excess
) except -1 nogil:
    """Rank the binaries by value, and return how many of the first exceed the capacity, or 0."""
    cdef int k, size = 0
    cdef Term* term
    for k in range(generation.integer_count):
        term = &generation.terms[k]
        if _is_binary(term):
            items.push_back(Ranked(-term.value - 1e-9 * min(term.coefficient, 100.0), k))
    sort(items.begin(), items.end())
    generation.work_counter.work += 20 * items.size()
    excess[0] = -capacity
    while excess[0] <= 1e-5 * max(1.0, fabs(capacity)):
        if size == <int>items.size() or generation.terms[items[size].second].value < 1e-6:
            return 0
        excess[0] += generation.terms[items[size].second].coefficient
        size += 1
    return size


cdef void _make_positive(CutGeneration generation) noexcept nogil:
    cdef int k
    for k in range(<int>generation.terms.size()):
        generation.terms[k].cut = 0
        if _is_binary(&generation.terms[k]) and generation.terms[k].coefficient < 0:
            generation.complement(&generation.terms[k])


cdef int _most_profit(vector[double]& weight, double capacity) noexcept nogil:
    cdef int profit = weight.size() - 1
    while profit >= 0 and weight[profit] > capacity:
        profit -= 1
    return profit


cdef int _add_item(vector[double]& weight, int profit, double size, bint grows) except -1 nogil:
    """Update the table of the least weight that reaches each profit."""
    cdef int k
    if grows:
        weight.resize(weight.size() + profit, INFINITY)
    for k in range(<int>weight.size() - 1 if profit else 0, 0, -1):
        weight[k] = min(weight[k], weight[max(k - profit, 0)] + size)
    return 0


cdef int _lift_cover(CutGeneration generation, double* cut_limit) except -1 nogil:
    """Set the terms' cut, and return whether there is one. Other terms relax to their bounds."""
    cdef vector[Ranked] items
    cdef vector[double] weight
    cdef vector[int] at_one, later
    cdef double capacity, excess
    cdef int k, size, limit = -1, profit
    cdef Term* term
    _make_positive(generation)
    capacity = generation.limit
    for k in range(<int>generation.terms.size()):
        term = &generation.terms[k]
        if not _is_binary(term) and term.coefficient < 0:
            capacity -= term.coefficient * term.range
    size = _find_cover(generation, capacity, items, &excess) if 0 < capacity < INFINITY else 0
    if size == 0:
        return False
    # The tolerance lets more fit, which can only weaken the cut.
    capacity += 1e-6 * max(1.0, capacity)
    excess -= 1e-5 * max(1.0, capacity)
    weight.push_back(0)
    for k in range(size - 1, -1, -1):
        term = &generation.terms[items[k].second]
        if term.coefficient < excess and term.value <= 1 - 1e-6:
            excess -= term.coefficient
            later.push_back(items[k].second)
        elif term.value > 1 - 1e-6 and limit >= 0:
            at_one.push_back(items[k].second)
            capacity -= term.coefficient
        else:
            term.cut = 1
            limit += 1
            _add_item(weight, 1, term.coefficient, True)
    for k in range(size, <int>items.size()):
        later.push_back(items[k].second)
    # First up for the fractional ones that fit, then down for those at 1, then up for the rest.
    size = 0
    for k in later:
        term = &generation.terms[k]
        if term.value > 1e-6 and term.coefficient <= capacity and weight.size() < LARGEST_PROFIT:
            term.cut = limit - _most_profit(weight, capacity - term.coefficient)
            _add_item(weight, <int>term.cut, term.coefficient, True)
        else:
            later[size] = k
            size += 1
    later.resize(size)
    if generation.efficacy(limit) <= 1e-4 and later.empty():
        return False
    for k in at_one:
        term = &generation.terms[k]
        capacity += term.coefficient
        profit = max(_most_profit(weight, capacity) - limit, 0)
        if weight.size() + profit > 4 * LARGEST_PROFIT:
            return False
        term.cut = profit
        limit += profit
        _add_item(weight, profit, term.coefficient, True)
    weight.resize(limit + 1, INFINITY)
    for k in later:
        term = &generation.terms[k]
        term.cut = limit - max(_most_profit(weight, capacity - term.coefficient), 0)
        _add_item(weight, <int>term.cut, term.coefficient, False)
    generation.work_counter.work += items.size() * (limit + 2)
    cut_limit[0] = limit
    return generation.efficacy(limit) > 1e-4


cdef int _lift_flow_cover(CutGeneration generation, double* cut_limit) except -1 nogil:
    """Set the terms' cut, and return whether there is one."""
    cdef vector[Ranked] items
    cdef vector[double] sums
    cdef double excess, entry
    cdef int k, size, steps
    cdef bint is_mixed = False
    cdef Term* term
    _make_positive(generation)
    for k in range(<int>generation.terms.size()):
        term = &generation.terms[k]
        if not _is_binary(term) and term.coefficient < 0:
            term.cut = term.coefficient
            is_mixed = True
    size = _find_cover(generation, generation.limit, items, &excess) if is_mixed else 0
    if size == 0:
        return False
    cut_limit[0] = -excess
    for k in range(size):
        term = &generation.terms[items[k].second]
        term.cut = min(term.coefficient, excess)
        cut_limit[0] += term.cut
        if term.coefficient > excess:
            sums.push_back(-term.coefficient)
    if sums.empty():
        return False
    sort(sums.begin(), sums.end())
    for k in range(<int>sums.size()):
        sums[k] = (sums[k - 1] if k else 0) - sums[k]
    # The lifting function rises by the excess over the last stretch before each partial sum.
    for k in range(size, <int>items.size()):
        term = &generation.terms[items[k].second]
        entry, steps = term.coefficient, 0
        while steps + 1 < <int>sums.size() and entry >= sums[steps]:
            steps += 1
        term.cut = steps * excess + max(0.0, entry - sums[steps] + excess)
    return generation.efficacy(cut_limit[0]) > 1e-4


@cython.final
cdef class Covers(AggregationSeparator):
    cdef int separate(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] starts
        cdef double limit = 0, sign
        cdef int k, row, side
        cdef RowFacts* facts
        self.starting_rows(starts)
        for k in range(<int>starts.size()):
            if self.work_counter.work > budget:
                break
            row, facts = starts[k].second, &self.generation.rows[starts[k].second]
            if self.relaxation.row(row).entries.size < 3 or facts.is_unit:
                continue
            for side in range(2):
                sign = 1 if side else -1
                if fabs(facts.upper if side else facts.lower) < INFINITY:
                    self.generation.clear()
                    self.generation.columns.add_multiple(self.relaxation.row(row).entries, sign)
                    if self.generation.relax(1, True):
                        self.generation.limit += sign * (facts.upper if side else facts.lower)
                        if _lift_cover(self.generation, &limit):
                            self.generation.offer(limit, self.source)
        return 0


@cython.final
cdef class FlowCovers(AggregationSeparator):
    cdef int derive(self, double* limit) except -1 nogil:
        return _lift_flow_cover(self.generation, limit)
