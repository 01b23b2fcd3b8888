"""The loops behind the choice of units."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, fabs, floor, fma, frexp, isfinite, isnan, ldexp, sqrt
from libcpp.algorithm cimport nth_element
from libcpp.deque cimport deque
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

# A size that is known is looked at again at most this often, which keeps the cost linear.
cdef int MOST_VISITS = 6
# In binary digits: a size gives way only to evidence that differs by more.
cdef double TYPICAL_MARGIN = 3
cdef double LEAST_MARGIN = 10
# And a term this far below its row's largest may be what rounding has left of a zero.
cdef double RESIDUE_DEPTH = 42
# A number that leaves this many of its binary digits unused is taken to be exact.
cdef int SPARE_DIGITS = 10
cdef double COVERED_ERROR = 1e-6
cdef int LONG_ROW = 9


@cython.final
cdef class SizeGraph:
    """Passes binary logarithms of sizes between the columns and the rows of a matrix.

    The vertices are the columns and then the rows. An entry says that its row's size is its own
    times its column's. Each vertex has two anchors, which are direct evidence, or NaN. The order
    of the steps does not depend on the units, and so the sizes change just as the units do.
    """

    cdef DynamicSparseMatrix rows
    cdef DynamicSparseMatrix columns
    cdef int column_count
    cdef vector[double] anchors
    cdef vector[int] is_given
    cdef vector[double] sizes
    cdef vector[double] evidence

    def __init__(self, logarithms, anchors, given):
        """`given` has the sizes that are certain, and NaN for the others."""
        self.column_count = logarithms.shape[1]
        self.rows = read_matrix(logarithms)
        self.columns = DynamicSparseMatrix()
        self.columns.transpose(self.rows, self.column_count, 0)
        read_doubles(self.anchors, anchors.ravel())
        read_doubles(self.sizes, given)
        read_integers(self.is_given, given == given)

    def typical_sizes(self):
        """Each is the lower median of its evidence, as big Ms and loose bounds err upwards."""
        self._settle(False)
        return double_array(self.sizes.data(), self.sizes.size())

    def least_sizes(self):
        """After the typical ones. Each comes down to any evidence that is far smaller."""
        self._settle(True)
        return double_array(self.sizes.data(), self.sizes.size())

    cdef Entries _neighbours(self, int vertex) noexcept:
        if vertex < self.column_count:
            return line_of(self.columns, vertex)
        return line_of(self.rows, vertex - self.column_count)

    cdef int _settle(self, bint takes_least) except -1:
        cdef deque[int] pending
        cdef vector[int] visits, is_pending
        cdef int vertex, other, k, count = self.sizes.size()
        cdef Entries entries
        cdef double size, old
        visits.resize(count)
        is_pending.resize(count)
        for vertex in range(count):
            if not self.is_given[vertex]:
                pending.push_back(vertex)
                is_pending[vertex] = True
        while not pending.empty():
            vertex = pending.front()
            pending.pop_front()
            is_pending[vertex] = False
            old, size = self.sizes[vertex], self._size_of(vertex, takes_least)
            visits[vertex] += not isnan(old)
            if isnan(size) or (
                old - size <= LEAST_MARGIN if takes_least else fabs(size - old) <= TYPICAL_MARGIN
            ):
                continue
            self.sizes[vertex], entries = size, self._neighbours(vertex)
            for k in range(entries.size):
                other = entries.index[k] + (self.column_count if vertex < self.column_count else 0)
                if not (is_pending[other] or self.is_given[other]) and visits[other] < MOST_VISITS:
                    pending.push_back(other)
                    is_pending[other] = True
        return 0

    cdef double _size_of(self, int vertex, bint takes_least) except? -1:
        cdef Entries entries = self._neighbours(vertex)
        cdef bint is_column = vertex < self.column_count
        cdef const double* sizes = self.sizes.data() + (self.column_count if is_column else 0)
        cdef double size, sign = -1 if is_column else 1
        cdef int k
        self.evidence.clear()
        for k in range(2 * vertex, 2 * vertex + 2):
            if not isnan(self.anchors[k]):
                self.evidence.push_back(self.anchors[k])
        for k in range(entries.size):
            size = sizes[entries.index[k]]
            if not isnan(size):
                self.evidence.push_back(size + sign * entries.value[k])
        if self.evidence.empty():
            return NAN
        if not (takes_least or is_column):
            self._forget_residues()
        k = 0 if takes_least else (self.evidence.size() - 1) // 2
        nth_element(self.evidence.begin(), self.evidence.begin() + k, self.evidence.end())
        return self.evidence[k]

    cdef void _forget_residues(self) noexcept:
        cdef double size, largest = self.evidence[0]
        cdef int kept = 0
        for size in self.evidence:
            largest = max(largest, size)
        for size in self.evidence:
            self.evidence[kept] = size
            kept += size > largest - RESIDUE_DEPTH
        while <int>self.evidence.size() > kept:
            self.evidence.pop_back()


cdef bint _looks_exact(double value) noexcept:
    cdef int exponent
    cdef double digits = ldexp(frexp(value, &exponent), 53 - SPARE_DIGITS)
    return digits == floor(digits)


cdef void _shift_sides(
    Entries row, const double* origin, const int* is_round, bint gives_way, double* sides
) noexcept:
    """Take the row's value at the origin from sides[0] and sides[1]; sides[2] gets their error.

    The sum is compensated. A side that holds large terms was rounded when the user computed it,
    so it gives way by that much. It does not if its numbers look exact, or if exact terms cancel
    and the tolerance covers the error. `is_round` says which columns' bounds look exact.
    """
    cdef double total = 0, lost = 0, terms = 0, value, term, step, part, error, rounding
    cdef bint is_exact = True
    cdef int k, count = 0
    for k in range(row.size):
        value = origin[row.index[k]]
        if value != 0:
            term = row.value[k] * value
            step = total + term
            part = step - total
            lost += (total - (step - part)) + (term - part) + fma(row.value[k], value, -term)
            total, terms, count = step, terms + fabs(term), count + 1
            is_exact &= is_round[row.index[k]] and _looks_exact(row.value[k])
    # Each constant that was added to the large terms was rounded too, whichever column it is of.
    # A few such errors may all go one way, while many cancel in part.
    rounding = DBL_EPSILON * terms * max(sqrt(count), (min(row.size, LONG_ROW) + 1) / 2.0)
    sides[2] = 0
    if is_exact and total + lost == 0 and DBL_EPSILON * terms <= COVERED_ERROR:
        return
    for k in range(2):
        if isfinite(sides[k]):
            error = 0 if is_exact and _looks_exact(sides[k]) else gives_way * rounding
            sides[k] = (sides[k] - total) - lost + (error if k else -error)
            sides[2] = max(sides[2], error)


def shifted_sides(rows, origin, are_round, bint gives_way):
    """The lower and upper sides for columns that count from the origin, and each row's error."""
    cdef DynamicSparseMatrix lines = read_matrix(rows.matrix)
    cdef vector[double] point, lower, upper, table
    cdef vector[int] is_round
    cdef int row
    read_doubles(point, origin)
    read_integers(is_round, are_round)
    read_doubles(lower, rows.lower)
    read_doubles(upper, rows.upper)
    table.resize(3 * lower.size())
    for row in range(<int>lower.size()):
        table[3 * row], table[3 * row + 1] = lower[row], upper[row]
        _shift_sides(line_of(lines, row), point.data(), is_round.data(), gives_way, &table[3 * row])
    return tuple(double_array(table.data(), table.size()).reshape(-1, 3).T.copy())


def shifted_row_sides(coefficients, origins, are_round, double lower, double upper):
    """The same two sides for one row, with the origin of each of its entries."""
    cdef vector[double] value, point
    cdef vector[int] index, is_round
    cdef double sides[3]
    cdef int k
    read_doubles(value, coefficients)
    read_doubles(point, origins)
    read_integers(is_round, are_round)
    for k in range(<int>min(value.size(), point.size())):
        index.push_back(k)
    sides[0], sides[1] = lower, upper
    _shift_sides(view(index, value), point.data(), is_round.data(), True, sides)
    return sides[0], sides[1]


def look_exact(values):
    cdef vector[double] given
    cdef size_t k
    read_doubles(given, values)
    for k in range(given.size()):
        given[k] = _looks_exact(given[k])
    return double_array(given.data(), given.size()) > 0
