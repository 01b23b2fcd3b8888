"""Common divisors of doubles, and exact scale factors."""

from libc.math cimport INFINITY, fabs, floor, fmod, frexp, ldexp, round, sqrt

from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON

cdef double LARGEST_DENOMINATOR = 1e6


cdef double _denominator(double value) noexcept nogil:
    """The least q that makes q * value whole, by continued fractions; 0 if q is too large."""
    cdef double rest = fabs(value), previous = 0, current = 1
    while current <= LARGEST_DENOMINATOR:
        if fabs(current * value - round(current * value)) <= 1e-14 * fabs(current * value):
            return current
        rest = 1 / (rest - floor(rest))
        previous, current = current, floor(rest + EPSILON) * current + previous
    return 0


cdef double common_step(const double* values, int count) noexcept nogil:
    """The greatest number of which all values are whole multiples, or 0 if none is found."""
    cdef double scale = 1, divisor = 0, other, unit = INFINITY
    cdef int k
    for k in range(count):
        if values[k] != 0:
            unit = min(unit, fabs(values[k]))
    if unit == INFINITY:
        return 0
    if unit >= 1 and unit == round(unit):
        unit = 1
    for k in range(count):
        scale *= _denominator(scale * values[k] / unit)
        if not 0 < scale <= LARGEST_DENOMINATOR:
            return 0
    for k in range(count):
        other = round(fabs(scale * values[k] / unit))
        if other > 1e12:
            return 0
        while other > 0:
            divisor, other = other, fmod(divisor, other)
    return divisor * unit / scale


cdef double power_of_two(double value) noexcept nogil:
    """The nearest power of two; multiplying by one is exact."""
    cdef int exponent
    frexp(value * sqrt(0.5), &exponent)
    return ldexp(1, exponent)
