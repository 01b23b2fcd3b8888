"""Complemented mixed-integer rounding of a knapsack row (Marchand and Wolsey, 2001).

Divide the row by d, and let f be the fractional part of its limit b. An integer term a gets
floor(a) + max(0, frac(a) - f) / (1 - f), a continuous one min(0, a) / (1 - f), and the limit
becomes floor(b).
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.aggregation cimport AggregationSeparator
from pyomo_glpk_bc.engine.cuts.generation cimport Term

# Nearer to a whole number, the cut would magnify rounding errors.
cdef double LEAST_FRACTION = 0.01
cdef size_t MOST_DIVISORS = 6
cdef int MOST_COMPLEMENTS = 20


cdef inline double _rounded(double value, double fraction) noexcept nogil:
    cdef double whole = floor(value)
    return whole + max(0.0, value - whole - fraction) / (1 - fraction)


cdef double _efficacy(
    CutGeneration generation, vector[int]& inner, double divisor, double slack, double squares
) noexcept nogil:
    """Judged on the terms that are off their bounds, which alone make the violation."""
    cdef double limit = generation.limit / divisor, fraction = limit - floor(limit), entry
    cdef int k
    if not LEAST_FRACTION <= fraction <= 1 - LEAST_FRACTION or fabs(limit) > 1e7:
        return -INFINITY
    cdef double scale = 1 / (divisor * (1 - fraction)), violation = scale * slack - floor(limit)
    squares *= scale * scale
    for k in inner:
        entry = _rounded(generation.terms[k].coefficient / divisor, fraction)
        violation += entry * generation.terms[k].value
        squares += entry * entry
    generation.work_counter.work += 6 * inner.size() + 10
    return violation / sqrt(squares + 1e-9)


cdef double round_knapsack(
    CutGeneration generation, bint searches, double* cut_limit
) except? -1 nogil:
    """Set the terms' cut and return its efficacy, or 0. Unless it `searches`, it divides by 1."""
    cdef vector[int] inner
    cdef vector[double] divisors
    cdef double slack = 0, squares = 0, divisor = 1, best, trial, size, known, start
    cdef int k, tried = 0
    cdef Term* term
    for k in range(<int>generation.terms.size()):
        term = &generation.terms[k]
        size = fabs(term.coefficient)
        if term.value <= 1e-6:
            continue
        if not term.is_integer:
            slack += min(term.coefficient, 0.0) * term.value
            squares += min(term.coefficient, 0.0) * term.coefficient
            continue
        inner.push_back(k)
        if searches and 1e-4 < size < 1e7 and divisors.size() < MOST_DIVISORS:
            for known in divisors:
                if fabs(known - size) <= 1e-6 * size:
                    break
            else:
                divisors.push_back(size)
    if inner.empty():
        return 0
    best = _efficacy(generation, inner, 1, slack, squares)
    for size in divisors:
        trial = _efficacy(generation, inner, size, slack, squares)
        if trial > best + 1e-9:
            best, divisor = trial, size
    if best == -INFINITY or (best <= 1e-5 and not searches):
        return 0
    start = divisor
    for k in range(1, 4 if searches else 0):
        trial = _efficacy(generation, inner, start / (1 << k), slack, squares)
        if trial > best + 1e-6:
            best, divisor = trial, start / (1 << k)
    for k in inner:
        term = &generation.terms[k]
        if searches and term.range < 1e6 and tried < MOST_COMPLEMENTS:
            tried += 1
            generation.complement(term)
            trial = _efficacy(generation, inner, divisor, slack, squares)
            if trial > best + 1e-6:
                best = trial
            else:
                generation.complement(term)
    if best <= 1e-5:
        return 0
    cut_limit[0] = floor(generation.limit / divisor)
    cdef double fraction = generation.limit / divisor - cut_limit[0]
    for k in range(<int>generation.terms.size()):
        term = &generation.terms[k]
        if term.is_integer:
            term.cut = _rounded(term.coefficient / divisor, fraction)
        else:
            term.cut = min(term.coefficient, 0.0) / (divisor * (1 - fraction))
    return max(generation.efficacy(cut_limit[0]), 0.0)


@cython.final
cdef class MixedIntegerRounding(AggregationSeparator):
    cdef int derive(self, double* limit) except -1 nogil:
        return round_knapsack(self.generation, True, limit) > 0
