"""Every comparison of a bound or an objective value with the incumbent."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, fmod, round

from pyomo_glpk_bc.engine.tolerances cimport EPSILON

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


cdef double objective_step(Model model) noexcept nogil:
    cdef int column
    for column in range(model.column_count):
        if model.cost[column] != 0 and not model.is_integer[column]:
            return 0
    return common_step(model.cost.data(), model.column_count)


@cython.final
cdef class Cutoff:
    def __init__(self, Model model, settings, double incumbent):
        cdef double cost
        self.offset = model.offset
        self.step = objective_step(model)
        for cost in model.cost:
            self.unit = max(self.unit, fabs(cost))
        self.unit = min(self.unit, 1.0) if self.unit > 0 else 1
        self.relative_gap = settings.rel_gap
        self.absolute_gap = settings.abs_gap
        self.relative_tolerance = settings.objective_tolerance
        self.ceiling = settings.cutoff
        self.discarded_bound = INFINITY
        self.update(incumbent)

    cdef double noise(self, double objective) noexcept nogil:
        """Objective values closer than this count as equal."""
        return 1e-7 * self.unit + self.relative_tolerance * fabs(objective - self.offset)

    cdef double _margin(self, double objective) noexcept nogil:
        """How far an LP bound may overshoot a multiple of the step and still mean it."""
        return 1e-4 * self.step + 10 * self.noise(objective) + 1e-14 * fabs(self.offset)

    cdef void update(self, double incumbent) noexcept nogil:
        cdef double margin, below
        self.incumbent = incumbent
        self.exact = self.ceiling
        if fabs(self.ceiling) < INFINITY:
            self.exact += 10 * self.noise(self.ceiling)
        self.threshold = self.exact
        if incumbent < INFINITY:
            self.exact = min(self.exact, incumbent - self.noise(incumbent))
            if self.step > 0:
                margin = self._margin(incumbent)
                below = ceil((incumbent - self.offset - self.noise(incumbent)) / self.step) - 1
                self.exact = min(self.exact, self.offset + below * self.step + margin)
            margin = max(self.absolute_gap, self.relative_gap * fabs(incumbent))
            self.threshold = min(self.exact, incumbent - margin)

    cdef bint improves(self, double objective) noexcept nogil:
        if self.incumbent == INFINITY:
            return objective <= self.exact
        return objective < self.incumbent - 0.01 * self.noise(self.incumbent)

    cdef bint prunes(self, double bound) noexcept nogil:
        """Whether to give up whatever has this bound. A yes is noted for the final bound."""
        if bound < self.threshold:
            return False
        self.discard(bound)
        return True

    cdef void discard(self, double bound) noexcept nogil:
        if bound < self.exact:
            self.discarded_bound = min(self.discarded_bound, bound)

    cdef double round_up(self, double bound) noexcept nogil:
        if self.step == 0 or fabs(bound) == INFINITY:
            return bound
        return max(
            bound,
            self.offset + self.step * ceil((bound - self.offset - self._margin(bound)) / self.step),
        )
