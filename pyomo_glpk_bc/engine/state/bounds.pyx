"""The bounds that hold throughout a search."""

cimport cython
from libc.math cimport INFINITY, ceil, floor

from pyomo_glpk_bc.engine.support.containers cimport copy_vector
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON


@cython.final
cdef class GlobalBounds:
    def __init__(self, Model model, double feasibility_tolerance):
        cdef int column, row
        self.model = model
        self.feasibility_tolerance = feasibility_tolerance
        copy_vector(self.lower, model.lower)
        copy_vector(self.upper, model.upper)
        for column in model.integer_columns:
            self.lower[column] = ceil(self.lower[column] - feasibility_tolerance)
            self.upper[column] = floor(self.upper[column] + feasibility_tolerance)
        for column in range(model.column_count):
            if 0 < self.lower[column] - self.upper[column] <= EPSILON:
                self.lower[column] = self.upper[column]
            self.is_infeasible |= _is_empty(self.lower[column], self.upper[column])
        for row in range(model.row_count):
            self.is_infeasible |= _is_empty(model.row_lower[row], model.row_upper[row])

    cdef bint tighten(self, int column, int side, double value) noexcept nogil:
        """Return whether the bound is new."""
        if side == UPPER and value < self.upper[column]:
            self.upper[column] = value
        elif side == LOWER and value > self.lower[column]:
            self.lower[column] = value
        else:
            return False
        self.is_infeasible |= self.lower[column] > self.upper[column]
        self.fixings += self.lower[column] == self.upper[column]
        return True


cdef inline bint _is_empty(double lower, double upper) noexcept nogil:
    return lower > upper or lower == INFINITY or upper == -INFINITY
