"""Zero-half cuts, by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, 2009).

Half a sum of whole rows with an odd limit can be rounded down. The cut is violated if the rows'
slacks, and the distances from their bounds of the columns with an odd sum, total less than 1.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, uniform
from pyomo_glpk_bc.engine.cuts.knapsack cimport RowFacts
from pyomo_glpk_bc.engine.cuts.pool cimport ZERO_HALF
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack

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


cdef int _build(Knapsack knapsack, Parities* system) except -1 nogil:
    cdef vector[Ranked] columns, rows
    cdef vector[int] bit_of
    cdef vector[double] nearest
    cdef double value, lower, upper, limit
    cdef int k, place, column
    cdef RowFacts* facts
    cdef Entries entries
    cdef uint64_t* line
    nearest.resize(knapsack.state.model.column_count)
    bit_of.assign(knapsack.state.model.column_count, -1)
    for column in knapsack.state.model.integer_columns:
        value = knapsack.state.lp.solution[column]
        lower, upper = (
            knapsack.state.domain.global_lower[column],
            knapsack.state.domain.global_upper[column],
        )
        nearest[column] = lower if value - lower <= upper - value else upper
        value = min(fabs(value - nearest[column]), 1.0)
        if value > 1e-6:
            columns.push_back(Ranked(-value * (1 + 1e-3 * uniform(&knapsack.state.random)), column))
    for k in range(<int>knapsack.rows.size()):
        facts = &knapsack.rows[k]
        if facts.is_usable and facts.step > 0:
            value = min(facts.activity - facts.lower, facts.upper - facts.activity) / facts.step
            if value < HEAVIEST:
                value = max(value, 0.0) + 1e-9 * knapsack.state.relaxation.row(k).entries.size
                rows.push_back(Ranked(value * (1 + uniform(&knapsack.state.random)), k))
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
        facts, line = &knapsack.rows[rows[k].second], &system.bits[k * system.words]
        limit = facts.upper if _is_near_upper(facts) else facts.lower
        system.rows.push_back(rows[k].second)
        system.weight.push_back(fabs(limit - facts.activity) / facts.step)
        entries = knapsack.state.relaxation.row(rows[k].second).entries
        for place in range(entries.size):
            column = entries.index[place]
            if nearest[column] != 0 and fabs(nearest[column]) < 1e15:
                limit -= entries.value[place] * nearest[column]
            if bit_of[column] >= 0 and _is_odd(entries.value[place] / facts.step):
                _flip(line, bit_of[column])
        _flip(line, system.column_count + k)
        if _is_odd(limit / facts.step):
            _flip(line, columns.size() + rows.size())
        knapsack.state.work += 2 * entries.size + system.words
    return 0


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


cdef int separate_zero_half(Knapsack knapsack, long long budget) except -1 nogil:
    cdef Parities system
    cdef vector[char] is_pivot
    cdef vector[uint64_t] found
    cdef vector[Ranked] ranking
    cdef int column, row, pivot, word, k
    cdef uint64_t* line
    cdef double weight, limit = 0
    _build(knapsack, &system)
    cdef int count = system.rows.size(), words = system.words
    is_pivot.resize(count)
    for column in range(system.column_count):
        if knapsack.state.work > budget:
            break
        pivot = 0
        while pivot < count and (is_pivot[pivot] or not _has(&system.bits[pivot * words], column)):
            pivot += 1
        if pivot == count:
            continue
        is_pivot[pivot] = True
        knapsack.state.work += 2 * count
        for row in range(count):
            line = &system.bits[row * words]
            if row == pivot or not _has(line, column):
                continue
            for word in range(words):
                line[word] ^= system.bits[pivot * words + word]
            knapsack.state.work += 2 * words + 100
            weight = _weigh(&system, line)
            if weight < HEAVIEST and ranking.size() < 20 * MOST_CUTS:
                ranking.push_back(Ranked(weight, found.size()))
                found.insert(found.end(), line, line + words)
    sort(ranking.begin(), ranking.end())
    for k in range(<int>min(ranking.size(), MOST_CUTS)):
        if knapsack.state.work > budget and k > 10:
            break
        knapsack.clear()
        for row in range(count):
            if _has(&found[ranking[k].second], system.column_count + row):
                pivot = system.rows[row]
                weight = 0.5 / knapsack.rows[pivot].step
                knapsack.add_row(
                    pivot, weight if _is_near_upper(&knapsack.rows[pivot]) else -weight
                )
        if knapsack.relax(1, False) and round_knapsack(knapsack, False, &limit) > 0:
            knapsack.offer(limit, ZERO_HALF)
    return 0


cdef inline bint _is_near_upper(RowFacts* facts) noexcept nogil:
    return (
        facts.upper - facts.activity <= facts.activity - facts.lower or facts.lower == facts.upper
    )
