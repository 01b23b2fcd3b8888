"""The augmented system of an interior-point step, with regularization and iterative refinement.

    [ -(Q + P)  A' ] [dx]
    [     A     R  ] [dy]

P and R are diagonal, and not negative. The factors are those of the matrix with both raised a
little, which makes it quasi-definite even with free columns and dependent rows.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from pyomo_glpk_bc.engine.lp.interior.symbolic cimport Structure
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport dot, line_of

cdef int MOST_REFINEMENTS = 8


@cython.final
cdef class NewtonSystem:
    def __init__(self, Structure structure, int column_count, Clock clock):
        self.graph, self.size, self.column_count = structure.graph, structure.size, column_count
        self.factor = LdlFactor(structure, clock)
        self.diagonal.resize(self.size)
        self.regularized.resize(self.size)
        self.residual.resize(self.size)

    cdef int factorize(self, double primal, double dual) except -1 nogil:
        """With `diagonal` and these regularizations. Return False if the time is up."""
        cdef int vertex
        for vertex in range(self.size):
            self.regularized[vertex] = self.diagonal[vertex] + (
                -primal if vertex < self.column_count else dual
            )
        return self.factor.factorize(self.regularized.data())

    cdef void solve(self, const double* right, double* solution) noexcept nogil:
        memcpy(solution, right, self.size * sizeof(double))
        self.factor.solve(solution)

    cdef double refine(
        self, const double* right, double* solution, double of_columns, double of_rows
    ) except -1 nogil:
        """Until the errors are within these, or stop falling. Return them as a share of those.

        Each correction is the best in the span of all so far (generalized conjugate residuals).
        That removes the few large errors that regularization leaves, where plain refinement crawls.
        """
        cdef double* residual = self.residual.data()
        cdef double* correction
        cdef double* image
        cdef double error, last, step, norm, squares
        cdef int vertex, count, earlier, size = self.size
        self.accuracy[0], self.accuracy[1] = of_columns, of_rows
        self._multiply(solution, residual)
        for vertex in range(size):
            residual[vertex] = right[vertex] / self._accuracy_of(vertex) - residual[vertex]
        error, squares = _largest(residual, size), _product(residual, residual, size)
        for count in range(MOST_REFINEMENTS):
            if not 1 < error < INFINITY:
                break
            if self.corrections.size() < 2 * (count + 1) * <size_t>size:
                self.corrections.resize(2 * (count + 1) * <size_t>size)
            correction = self.corrections.data() + 2 * count * <size_t>size
            image = correction + size
            for vertex in range(size):
                correction[vertex] = residual[vertex] * self._accuracy_of(vertex)
            self.factor.solve(correction)
            self._multiply(correction, image)
            for earlier in range(count):
                self._orthogonalize(
                    correction, self.corrections.data() + 2 * earlier * <size_t>size
                )
            norm = sqrt(_product(image, image, size))
            if not 0 < norm < INFINITY:
                break
            for vertex in range(2 * size):
                correction[vertex] /= norm
            step = _product(image, residual, size)
            for vertex in range(size):
                solution[vertex] += step * correction[vertex]
                residual[vertex] -= step * image[vertex]
            last, squares = squares, _product(residual, residual, size)
            error = _largest(residual, size)
            self.factor.work += (6 + 2 * count) * <long long>size
            if count and squares > 0.5 * last:
                break
        return error

    cdef inline double _accuracy_of(self, int vertex) noexcept nogil:
        return self.accuracy[vertex >= self.column_count]

    cdef void _orthogonalize(self, double* latest, const double* earlier) noexcept nogil:
        """Each is a correction followed by its image."""
        cdef double share = _product(latest + self.size, earlier + self.size, self.size)
        cdef int k
        for k in range(2 * self.size):
            latest[k] -= share * earlier[k]

    cdef void _multiply(self, const double* given, double* image) noexcept nogil:
        """By the matrix without regularization. The image is in units of the accuracy."""
        cdef int vertex
        for vertex in range(self.size):
            image[vertex] = (
                self.diagonal[vertex] * given[vertex] + dot(line_of(self.graph, vertex), given)
            ) / self._accuracy_of(vertex)
        self.factor.work += self.graph.used + 4 * self.size


cdef double _product(const double* first, const double* second, int size) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(size):
        total += first[k] * second[k]
    return total


cdef double _largest(const double* values, int size) noexcept nogil:
    """In magnitude. NaN counts as infinite."""
    cdef double largest = 0
    cdef int k
    for k in range(size):
        if not fabs(values[k]) <= largest:
            largest = fabs(values[k]) if values[k] == values[k] else INFINITY
    return largest
