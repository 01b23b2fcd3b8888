"""Zero-half cuts, by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, 2009).

Half a sum of whole rows with an odd limit can be rounded down. The cut is violated if the rows'
slacks, and the distances from their bounds of the columns with an odd sum, total less than 1.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.generation cimport RowFacts
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, Random, next_random

ctypedef pair[double, int] Ranked

cdef size_t MOST_ROWS = 2000
cdef size_t MOST_COLUMNS = 2000
cdef size_t MOST_CUTS = 100
cdef double HEAVIEST = 0.9


cdef cppclass Parities:
    # A line of bits for each row: its odd columns, then the rows summed in it, then its limit.
    vector[uint64_t] bits
    int words
    int column_count
    # What each bit but the last weighs.
    vector[double] weight
    vector[int] rows


cdef inline bint _has(const uint64_t* line, int bit) noexcept nogil:
    return line[bit >> 6] >> (bit & 63) & 1


cdef inline void _flip(uint64_t* line, int bit) noexcept nogil:
    line[bit >> 6] ^= <uint64_t>1 << (bit & 63)


cdef inline bint _is_odd(double value) noexcept nogil:
    return <long long>(min(fabs(value), 1e15) + 0.5) & 1


cdef double _weigh(Parities* system, const uint64_t* line) noexcept nogil:
    """The total weight of a line with an odd limit, as far as it is below the heaviest."""
    cdef int bit = 0, count = system.weight.size()
    cdef double total = 0 if _has(line, count) else HEAVIEST
    while bit < count and total < HEAVIEST:
        if line[bit >> 6] >> (bit & 63) == 0:
            bit = (bit | 63) + 1
        elif line[bit >> 6] >> (bit & 63) & 15 == 0:
            bit += 4
        else:
            total += _has(line, bit) * (system.weight[bit] + 1e-6)
            bit += 1
    return total


cdef inline bint _is_near_upper(RowFacts* facts) noexcept nogil:
    return (
        facts.upper - facts.activity <= facts.activity - facts.lower or facts.lower == facts.upper
    )


@cython.final
cdef class ZeroHalf(Separator):

    cdef Model model
    cdef GlobalBounds bounds
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random

    cdef int separate(self, long long budget) except -1 nogil:
        cdef Parities system
        cdef vector[char] is_pivot
        cdef vector[uint64_t] found
        cdef vector[Ranked] ranking
        cdef int column, row, pivot, word, k
        cdef uint64_t* line
        cdef double weight, limit = 0
        self._build(&system)
        cdef int count = system.rows.size(), words = system.words
        is_pivot.resize(count)
        for column in range(system.column_count):
            if self.work_counter.work > budget:
                break
            pivot = 0
            while pivot < count and (
                is_pivot[pivot] or not _has(&system.bits[pivot * words], column)
            ):
                pivot += 1
            if pivot == count:
                continue
            is_pivot[pivot] = True
            self.work_counter.work += 2 * count
            for row in range(count):
                line = &system.bits[row * words]
                if row == pivot or not _has(line, column):
                    continue
                for word in range(words):
                    line[word] ^= system.bits[pivot * words + word]
                self.work_counter.work += 2 * words + 100
                weight = _weigh(&system, line)
                if weight < HEAVIEST and ranking.size() < 20 * MOST_CUTS:
                    ranking.push_back(Ranked(weight, found.size()))
                    found.insert(found.end(), line, line + words)
        sort(ranking.begin(), ranking.end())
        for k in range(<int>min(ranking.size(), MOST_CUTS)):
            if self.work_counter.work > budget and k > 10:
                break
            self.generation.clear()
            for row in range(count):
                if _has(&found[ranking[k].second], system.column_count + row):
                    pivot = system.rows[row]
                    weight = 0.5 / self.generation.rows[pivot].step
                    self.generation.add_row(
                        pivot, weight if _is_near_upper(&self.generation.rows[pivot]) else -weight
                    )
            if (
                self.generation.relax(1, False)
                and round_knapsack(self.generation, False, &limit) > 0
            ):
                self.generation.offer(limit, self.source)
        return 0

    cdef int _build(self, Parities* system) except -1 nogil:
        cdef vector[Ranked] columns, rows
        cdef vector[int] bit_of
        cdef vector[double] nearest
        cdef double value, lower, upper, limit
        cdef int k, place, column
        cdef RowFacts* facts
        cdef Entries entries
        cdef uint64_t* line
        nearest.resize(self.model.column_count)
        bit_of.assign(self.model.column_count, -1)
        for column in self.model.integer_columns:
            value = self.lp.solution[column]
            lower, upper = self.bounds.lower[column], self.bounds.upper[column]
            nearest[column] = lower if value - lower <= upper - value else upper
            value = min(fabs(value - nearest[column]), 1.0)
            if value > 1e-6:
                columns.push_back(Ranked(-value * (1 + 1e-3 * next_random(self.random)), column))
        for k in range(<int>self.generation.rows.size()):
            facts = &self.generation.rows[k]
            if facts.is_usable and facts.step > 0:
                value = min(facts.activity - facts.lower, facts.upper - facts.activity) / facts.step
                if value < HEAVIEST:
                    value = max(value, 0.0) + 1e-9 * self.relaxation.row(k).entries.size
                    rows.push_back(Ranked(value * (1 + next_random(self.random)), k))
        sort(columns.begin(), columns.end())
        sort(rows.begin(), rows.end())
        columns.resize(min(columns.size(), MOST_COLUMNS))
        rows.resize(min(rows.size(), MOST_ROWS))
        for k in range(<int>columns.size()):
            bit_of[columns[k].second] = k
            system.weight.push_back(-columns[k].first)
        system.column_count = columns.size()
        system.words = (columns.size() + rows.size()) // 64 + 1
        system.bits.resize(rows.size() * system.words)
        for k in range(<int>rows.size()):
            facts, line = &self.generation.rows[rows[k].second], &system.bits[k * system.words]
            limit = facts.upper if _is_near_upper(facts) else facts.lower
            system.rows.push_back(rows[k].second)
            system.weight.push_back(fabs(limit - facts.activity) / facts.step)
            entries = self.relaxation.row(rows[k].second).entries
            for place in range(entries.size):
                column = entries.index[place]
                if nearest[column] != 0 and fabs(nearest[column]) < 1e15:
                    limit -= entries.value[place] * nearest[column]
                if bit_of[column] >= 0 and _is_odd(entries.value[place] / facts.step):
                    _flip(line, bit_of[column])
            _flip(line, system.column_count + k)
            if _is_odd(limit / facts.step):
                _flip(line, columns.size() + rows.size())
            self.work_counter.work += 2 * entries.size + system.words
        return 0
