"""Removes from a point of the original problem the small errors that the tolerances allow."""

cimport cython
from libc.math cimport floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_point
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.support.containers cimport double_array


@cython.final
cdef class SolutionRepair:
    def __init__(self, SolutionChecker checker):
        self.checker = checker
        self.model = checker.model

    cdef int round(self, double* point) noexcept nogil:
        """Make it whole and within its bounds, and let the handlers set what they determine.

        Return the verdict on its columns as they were.
        """
        cdef int column, verdict = self.checker.check_columns(point)
        cdef double value, objective = 0
        for column in range(self.model.column_count):
            value = min(max(point[column], self.model.lower[column]), self.model.upper[column])
            if self.model.is_integer[column]:
                value = floor(point[column] + 0.5)
            # Adding zero turns -0.0 into 0.0.
            point[column] = value + 0.0
            objective += self.model.cost[column] * value
        self.objective = objective + self.model.offset
        if verdict == ACCEPTED:
            self.objective += self.checker.handlers.repair(point, self.model)
        return verdict

    def rounded(self, point):
        """A copy after `round`; None if that took more than the tolerances."""
        cdef vector[double] values
        read_point(values, point, self.model)
        if self.round(values.data()) != ACCEPTED:
            return None
        return double_array(values.data(), values.size())
