cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, largest_magnitude
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR


@cython.final
cdef class Model:
    # A `Problem` in the form that compiled code reads, but for what handlers hold. It is constant.
    cdef int column_count
    cdef int row_count
    cdef long long nonzero_count
    cdef double offset
    cdef vector[double] cost
    cdef vector[double] lower
    cdef vector[double] upper
    cdef vector[char] is_integer
    cdef vector[int] integer_columns
    cdef vector[double] row_lower
    cdef vector[double] row_upper
    cdef DynamicSparseMatrix rows
    cdef DynamicSparseMatrix columns


cdef DynamicSparseMatrix read_matrix(object matrix)
cdef Entries read_row(
    vector[int]& index, vector[double]& value, columns, coefficients, Model model
) except *
cdef int read_point(vector[double]& values, object point, Model model) except -1
cdef object write_matrix(DynamicSparseMatrix lines, int column_count)
cdef double exact_excess(
    Entries row, double lower, double upper, const double* point
) noexcept nogil


cdef inline double row_tolerance(Entries row, double feasibility_tolerance) noexcept nogil:
    # Absolute, except that scaling a row down does not loosen it.
    if row.size == 0:
        return feasibility_tolerance
    return feasibility_tolerance * min(1.0, largest_magnitude(row))


cdef inline bint violates(
    Entries row, double lower, double upper, const double* point, double tolerance
) noexcept nogil:
    # Whether the violation exceeds the tolerance. A plain sum decides unless it is too close.
    cdef double activity = 0, terms = 0, term
    cdef int k
    for k in range(row.size):
        term = row.value[k] * point[row.index[k]]
        activity += term
        terms += abs(term)
    cdef double beyond = max(lower - activity, activity - upper) - tolerance
    if not abs(beyond) <= ROUNDING_ERROR * terms < INFINITY:
        return not beyond <= 0
    return exact_excess(row, lower, upper, point) > tolerance
