"""The compiled form of a problem."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport floor, fma

from pyomo_glpk_bc.engine.support.containers cimport (
    Span,
    double_array,
    integer_array,
    read_doubles,
    read_integers,
    view,
)

from pyomo_glpk_bc.engine.support.matrix import Matrix

# The share by which a computed value that is not whole may be off.
cdef double VALUE_ERROR = 1e-14


cdef DynamicSparseMatrix read_matrix(object matrix):
    """The rows of a `Matrix`."""
    cdef DynamicSparseMatrix lines = DynamicSparseMatrix()
    cdef vector[int] start
    cdef int row, size
    read_integers(start, matrix.indptr)
    read_integers(lines.index, matrix.indices)
    read_doubles(lines.value, matrix.data)
    for row in range(<int>start.size() - 1):
        size = start[row + 1] - start[row]
        lines.span.push_back(Span(start[row], size, size))
    lines.used = start.back()
    return lines


cdef Entries read_row(
    vector[int]& index, vector[double]& value, columns, coefficients, Model model
) except *:
    """A row from Python, stored in `index` and `value`."""
    cdef int column
    read_integers(index, columns)
    read_doubles(value, coefficients)
    if index.size() != value.size():
        raise ValueError("a row needs as many coefficients as columns")
    for column in index:
        if not 0 <= column < model.column_count:
            raise IndexError(f"there is no column {column}")
    return view(index, value)


cdef int read_point(vector[double]& values, object point, Model model) except -1:
    read_doubles(values, point)
    if values.size() != <size_t>model.column_count:
        raise ValueError("a solution needs a value for each column")
    return 0


cdef object write_matrix(DynamicSparseMatrix lines, int column_count):
    """The lines as the rows of a `Matrix`."""
    cdef vector[int] start
    cdef int line
    lines.pack(0)
    for line in range(<int>lines.span.size()):
        start.push_back(lines.span[line].start)
    start.push_back(lines.used)
    arrays = (
        double_array(lines.value.data(), lines.used),
        integer_array(lines.index.data(), lines.used),
        integer_array(start.data(), start.size()),
    )
    return Matrix(*arrays, column_count)


cdef double exact_excess(
    Entries row, double lower, double upper, const double* point
) noexcept nogil:
    """By how much a row is violated, beyond what doubles cannot express.

    The sum is compensated (Ogita, Rump and Oishi, 2005). A whole value times a whole coefficient
    is exact and earns no allowance, so a big M does not loosen its row.
    """
    cdef double total = 0, lost = 0, allowance = 0, value, term, step, part
    cdef int k
    for k in range(row.size):
        value = point[row.index[k]]
        term = row.value[k] * value
        step = total + term
        part = step - total
        lost += (total - (step - part)) + (term - part) + fma(row.value[k], value, -term)
        total = step
        if value != floor(value) or abs(value) * DBL_EPSILON > 1e-3:
            allowance += VALUE_ERROR * abs(term)
        elif row.value[k] != floor(row.value[k]) or abs(term) * DBL_EPSILON > 1:
            allowance += DBL_EPSILON * abs(term)
    return max((lower - total) - lost, (total - upper) + lost) - allowance


@cython.final
cdef class Model:
    def __init__(self, problem):
        cdef int column
        self.offset = problem.offset
        read_doubles(self.cost, problem.cost)
        read_doubles(self.lower, problem.lower)
        read_doubles(self.upper, problem.upper)
        read_doubles(self.row_lower, problem.rows.lower)
        read_doubles(self.row_upper, problem.rows.upper)
        self.column_count = self.cost.size()
        self.row_count = self.row_lower.size()
        read_integers(self.integer_columns, problem.is_integer.nonzero()[0])
        self.is_integer.resize(self.column_count)
        for column in self.integer_columns:
            self.is_integer[column] = True
        self.rows = read_matrix(problem.rows.matrix)
        self.nonzero_count = self.rows.used
        self.columns = DynamicSparseMatrix()
        self.columns.transpose(self.rows, self.column_count, 0)
