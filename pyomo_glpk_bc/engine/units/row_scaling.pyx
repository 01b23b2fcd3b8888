"""The power of two by which a row is multiplied, so that the absolute tolerance suits it.

A row is measured by its largest entry that is not a big M: that of a continuous column, or else one
far below the largest. Most rows keep the factor 1.
"""

from libc.math cimport INFINITY, fabs, frexp, ldexp
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    double_array,
    line_of,
    read_doubles,
    read_integers,
    view,
)

# A row with a measure up to the first gets the measure 1, as far as no entry exceeds the second.
cdef double SMALL = 2.0 ** -8
cdef double LARGEST_BIG_M = 2.0 ** 30
# Nor may a side grow so large that its rounding error nears the tolerance.
cdef double LARGEST_SIDE = 2.0 ** 28
# An entry below this share of the largest is what rounding has left of a zero.
cdef double RESIDUE = 2.0 ** -40
# Among integer columns, a big M is at least this many times the other entries.
cdef double LEAST_BIG_M = 2.0 ** 10
# A row is scaled down once a continuous column's entry reaches the first, to the second. Otherwise
# the noise in that column would exceed the row's tolerance. No entry falls below 1 by that.
cdef double STEEP = 2.0 ** 20
cdef double STEEPNESS_LEFT = 2.0 ** 14


cdef double _inverse(double value) noexcept:
    """The power of two that brings it between a half and 1."""
    cdef int exponent
    frexp(value, &exponent)
    return ldexp(1, -exponent)


cdef double _factor(Entries row, double lower, double upper, const int* is_integer) noexcept:
    cdef double largest = 0, least = INFINITY, measure = 0, size
    cdef int k
    for k in range(row.size):
        size = fabs(row.value[k])
        largest, least = max(largest, size), min(least, size)
        if not is_integer[row.index[k]]:
            measure = max(measure, size)
    if measure >= STEEP and least > 2:
        return 2 * _inverse(min(measure / STEEPNESS_LEFT, least))
    for k in range(0 if measure or least > SMALL else row.size):
        if fabs(row.value[k]) * LEAST_BIG_M <= largest:
            measure = max(measure, fabs(row.value[k]))
    if measure < RESIDUE * largest:
        measure = largest
    size = max(largest / LARGEST_BIG_M, min(fabs(lower), fabs(upper)) / LARGEST_SIDE)
    measure = min(max(measure, size), largest)
    return _inverse(measure) if 0 < measure <= SMALL else 1


def row_factors(rows, is_integer):
    cdef DynamicSparseMatrix lines = read_matrix(rows.matrix)
    cdef vector[double] factors, lower, upper
    cdef vector[int] kinds
    cdef int row
    read_doubles(lower, rows.lower)
    read_doubles(upper, rows.upper)
    read_integers(kinds, is_integer)
    for row in range(<int>lines.span.size()):
        factors.push_back(_factor(line_of(lines, row), lower[row], upper[row], kinds.data()))
    return double_array(factors.data(), factors.size())


def row_factor(coefficients, double lower, double upper, is_integer):
    """The same for one row, with the kind of each of its entries."""
    cdef vector[double] value
    cdef vector[int] index, kinds
    cdef int k
    read_doubles(value, coefficients)
    read_integers(kinds, is_integer)
    for k in range(<int>min(value.size(), kinds.size())):
        index.push_back(k)
    return _factor(view(index, value), lower, upper, kinds.data())
