"""Every comparison of a bound or an objective value with the incumbent."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs

from pyomo_glpk_bc.engine.support.divisors cimport common_step
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR

# Few optima lie farther than this share from a root's bound, beyond what cuts show of its weakness.
cdef double LIKELY_SHARE = 0.2
# See `noise`.
cdef double DEFAULT_SHARE = 1e-9
cdef double COST_SHARE = 1e-5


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
        """Objective values closer than this count as equal.

        A far origin makes the objective large without making its differences so. The default
        share therefore ends where it would hide a part of a cost, and only rounding goes on.
        """
        cdef double size = fabs(objective - self.offset), share = self.relative_tolerance * size
        if self.relative_tolerance <= DEFAULT_SHARE:
            share = min(share, COST_SHARE * self.unit + ROUNDING_ERROR * size)
        return 1e-7 * self.unit + share + 2 * DBL_EPSILON * fabs(self.offset)

    cdef double _margin(self, double objective) noexcept nogil:
        """How far an LP bound may overshoot a multiple of the step and still mean it."""
        return 1e-4 * self.step + 10 * self.noise(objective) + 1e-14 * fabs(self.offset)

    cdef double tolerated_gap(self, double objective) noexcept nogil:
        return max(self.absolute_gap, self.relative_gap * fabs(objective))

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
            self.threshold = min(self.exact, incumbent - self.tolerated_gap(incumbent))

    cdef bint improves(self, double objective) noexcept nogil:
        """Propagation puts bounds where the cutoff is just met, and rows within their tolerance
        let the incumbent move there. So a gain of no more than that is none.
        """
        if self.incumbent == INFINITY:
            return objective <= self.exact
        return objective < self.incumbent - 2 * self.noise(self.incumbent)

    cdef bint prunes(self, double bound) noexcept nogil:
        """Whether to give up whatever has this bound. A yes is noted for the final bound."""
        if bound < self.threshold:
            return False
        self.discard(bound)
        return True

    cdef void discard(self, double bound) noexcept nogil:
        if bound < self.exact:
            self.discarded_bound = min(self.discarded_bound, bound)

    cdef double likely_gap(self, double bound, double uncut_bound) noexcept nogil:
        """From a root's bound to the optimum. A poor or missing incumbent overstates it."""
        cdef double guess = LIKELY_SHARE * fabs(bound - self.offset) + 2 * (bound - uncut_bound)
        return max(min(self.threshold - bound, max(guess, 2 * self.step)), 100 * self.noise(bound))

    cdef double round_up(self, double bound) noexcept nogil:
        if self.step == 0 or fabs(bound) == INFINITY:
            return bound
        return max(
            bound,
            self.offset + self.step * ceil((bound - self.offset - self._margin(bound)) / self.step),
        )
