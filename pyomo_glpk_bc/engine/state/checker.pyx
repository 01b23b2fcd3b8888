"""Whether a point of the original problem satisfies that problem, within the tolerances."""

cimport cython
from libc.math cimport fabs, floor, isfinite

from pyomo_glpk_bc.engine.interface.model cimport read_point, row_tolerance, violates
from pyomo_glpk_bc.engine.state.verdict cimport (
    ACCEPTED,
    NOT_INTEGRAL,
    VIOLATES_BOUND,
    VIOLATES_CONSTRAINT,
    VIOLATES_ROW,
)
from pyomo_glpk_bc.engine.support.containers cimport integer_array, line_of
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR


@cython.final
cdef class SolutionChecker:
    def __init__(self, Model model, double feasibility_tolerance, double integrality_tolerance=0):
        cdef int row
        self.model = model
        self.handlers = ConstraintHandlers()
        self.feasibility_tolerance = feasibility_tolerance
        self.integrality_tolerance = integrality_tolerance
        for row in range(model.row_count):
            self.row_tolerances.push_back(
                row_tolerance(line_of(model.rows, row), feasibility_tolerance)
            )

    cdef int check_columns(self, const double* point) noexcept nogil:
        """The bounds and integrality. Return a verdict."""
        cdef int column
        cdef double value, beyond, error
        for column in range(self.model.column_count):
            value, self.culprit = point[column], column
            beyond = max(self.model.lower[column] - value, value - self.model.upper[column])
            error = ROUNDING_ERROR * fabs(value)
            if not isfinite(value) or beyond > self.feasibility_tolerance + error:
                return VIOLATES_BOUND
            if self.model.is_integer[column]:
                if fabs(value - floor(value + 0.5)) > self.integrality_tolerance + error:
                    return NOT_INTEGRAL
        return ACCEPTED

    cdef int check_constraints(self, const double* point) noexcept nogil:
        """The rows, and then what the handlers hold. Return a verdict."""
        cdef int row
        for row in range(self.model.row_count):
            if self._violates_row(row, point):
                self.culprit = row
                return VIOLATES_ROW
        self.culprit = self.handlers.first_violated(point, False)
        return VIOLATES_CONSTRAINT if self.culprit >= 0 else ACCEPTED

    cdef inline bint _violates_row(self, int row, const double* point) noexcept nogil:
        cdef double lower = self.model.row_lower[row], upper = self.model.row_upper[row]
        cdef double tolerance = self.row_tolerances[row]
        return violates(line_of(self.model.rows, row), lower, upper, point, tolerance)

    def violated_rows(self, point):
        cdef vector[double] values
        cdef vector[int] found
        cdef int row
        read_point(values, point, self.model)
        for row in range(self.model.row_count):
            if self._violates_row(row, values.data()):
                found.push_back(row)
        return integer_array(found.data(), found.size())
