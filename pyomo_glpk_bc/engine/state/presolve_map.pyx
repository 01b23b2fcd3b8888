"""The way between the original columns and those that a search works on, for points and rows."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, floor

from pyomo_glpk_bc.engine.interface.model cimport read_matrix, row_tolerance
from pyomo_glpk_bc.engine.support.containers cimport (
    add_entry,
    copy_vector,
    largest_magnitude,
    line_of,
    read_doubles,
    read_integers,
    scatter,
    view,
)
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, ROUNDING_ERROR, SMALL_ENTRY


@cython.final
cdef class PresolveMap:
    def __init__(self, Model original, Model model, mapping):
        cdef Entries entries
        cdef int column, k
        self.original = original
        self.model = model
        self.is_reduced = mapping is not None
        if not self.is_reduced:
            copy_vector(self.decides_integers, model.is_integer)
            return
        self.expansion = read_matrix(mapping.matrix)
        self.by_column = DynamicSparseMatrix()
        self.by_column.transpose(self.expansion, model.column_count, 0)
        read_doubles(self.shift, mapping.shift)
        read_integers(self.kept, mapping.kept)
        self.total = SparseVector()
        self.total.resize(model.column_count)
        self.magnitudes.resize(model.column_count)
        self.decides_integers.resize(model.column_count)
        for column in original.integer_columns:
            entries = line_of(self.expansion, column)
            for k in range(entries.size):
                self.decides_integers[entries.index[k]] = True

    cdef int expand(self, const double* point, vector[double]& target) except -1 nogil:
        """A column that presolve has fixed costs only its copy."""
        cdef int column
        if not self.is_reduced:
            target.assign(<double*>point, <double*>point + self.model.column_count)
            return 0
        copy_vector(target, self.shift)
        for column in range(self.model.column_count):
            if point[column] != 0:
                scatter(line_of(self.by_column, column), point[column], target.data())
        return 0

    cdef int project(self, const double* point, vector[double]& target) except -1 nogil:
        """The other way. Return whether `expand` leads back to the original point."""
        cdef vector[double] back
        cdef int column
        if not self.is_reduced:
            self.expand(point, target)
            return True
        target.clear()
        for column in self.kept:
            target.push_back(point[column])
        self.expand(target.data(), back)
        for column in range(self.original.column_count):
            if fabs(back[column] - point[column]) > EPSILON * (1 + fabs(point[column])):
                return False
        return True

    cdef int reduce(
        self, Entries row, double lower, double upper, double tolerance
    ) except -1 nogil:
        """Rewrite an original row that has this tolerance."""
        cdef double constant = 0, terms = 0, term, room = 0
        cdef bint is_whole = True
        cdef Entries line
        cdef int k, place, column
        self.lower, self.upper, self.is_imprecise = lower, upper, False
        if not self.is_reduced:
            self.index.assign(row.index, row.index + row.size)
            self.value.assign(row.value, row.value + row.size)
            return 0
        self.total.clear()
        for k in range(row.size):
            line = line_of(self.expansion, row.index[k])
            for place in range(line.size):
                term = row.value[k] * line.value[place]
                add_entry(self.total, line.index[place], term)
                self.magnitudes.data()[line.index[place]] += fabs(term)
            term = row.value[k] * self.shift[row.index[k]]
            if term != 0:
                constant += term
                terms += fabs(term)
                is_whole &= term == floor(term)
        self.index.clear()
        self.value.clear()
        for k in range(self.total.count):
            column = self.total.index[k]
            if fabs(self.total.value[column]) > 0.01 * ROUNDING_ERROR * self.magnitudes[column]:
                self.index.push_back(column)
                self.value.push_back(self.total.value[column])
            self.magnitudes[column] = 0
        is_whole &= lower == floor(lower) and upper == floor(upper) and terms < 1e15
        self.is_imprecise = not is_whole and DBL_EPSILON * terms > 0.01 * tolerance
        # Relatively small entries would magnify the constant's rounding error, if they are all that
        # is left.
        term = largest_magnitude(view(self.index, self.value))
        if terms and 0 < term < SMALL_ENTRY * row_tolerance(row, 1):
            room = 0.01 * tolerance
        self.lower, self.upper = lower - constant - room, upper - constant + room
        return 0
