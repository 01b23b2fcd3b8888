"""What setting a binary column implies: the clique table, and variable bounds. All are global."""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.containers cimport append, line_of, put
from pyomo_glpk_bc.engine.core.bounds cimport is_binary

cdef int MOST_BOUNDS_A_COLUMN = 20


@cython.final
cdef class Implications:
    def __init__(self, GlobalBounds bounds):
        self.model = bounds.model
        self.bounds = bounds
        self.cliques, self.cliques_of, self.bounds_of = Lines(), Lines(), Lines()
        self.cliques_of.reset(2 * bounds.model.column_count)
        self.bounds_of.reset(2 * bounds.model.column_count)

    cdef int read_rows(self) except -1 nogil:
        cdef int row
        for row in range(self.model.row_count):
            self.read_row(
                line_of(self.model.rows, row),
                self.model.row_lower[row],
                self.model.row_upper[row],
            )
        return 0

    cdef int read_row(self, Entries row, double lower, double upper) except -1 nogil:
        if upper < INFINITY:
            self._read_inequality(row, 1, upper)
        if lower > -INFINITY:
            self._read_inequality(row, -1, -lower)
        return 0

    cdef int _read_inequality(self, Entries row, double sign, double limit) except -1 nogil:
        """The binaries with the largest entries form a clique if no two of them fit together."""
        cdef vector[pair[double, int]] binaries
        cdef int k, column, others = 0, other = 0, size = 1
        cdef double entry, least, rest = 0, error = self.bounds.feasibility_tolerance
        for k in range(row.size):
            column, entry = row.index[k], sign * row.value[k]
            least = entry * (self.bounds.lower[column] if entry > 0 else self.bounds.upper[column])
            error += 1e-12 * fabs(least) if least > -INFINITY else 0
            if is_binary(self.bounds, column):
                binaries.push_back(pair[double, int](-fabs(entry), 2 * column + (entry > 0)))
                limit -= least
            elif self.bounds.lower[column] == self.bounds.upper[column]:
                limit -= least
            else:
                others, other, rest = others + 1, k, rest + least
        if others == 1 and binaries.size() == 1:
            entry, least, column = sign * row.value[other], -binaries[0].first, binaries[0].second
            # entry * x + least * literal <= limit
            return self.add_variable_bound(
                VariableBound(
                    2 * row.index[other] + (entry > 0),
                    column >> 1,
                    (-least if column & 1 else least) / entry,
                    (limit if column & 1 else limit - least) / entry,
                )
            )
        if binaries.size() < 2 or rest == -INFINITY:
            return 0
        sort(binaries.begin(), binaries.end())
        while size < <int>binaries.size() and (
            -binaries[size - 1].first - binaries[size].first > limit - rest + error
        ):
            size += 1
        self.literals.clear()
        for k in range(size):
            self.literals.push_back(binaries[k].second)
        return self.add_clique(self.literals) if size > 1 else 0

    cdef int add_clique(self, vector[int]& literals) except -1 nogil:
        cdef int literal, clique = self.cliques.add_line(literals.size())
        for literal in literals:
            put(self.cliques, clique, literal, 0)
            append(self.cliques_of, literal, clique, 0)
        return 0

    cdef int add_variable_bound(self, VariableBound bound) except -1 nogil:
        if self.bounds_of.span[bound.bound].size < MOST_BOUNDS_A_COLUMN:
            if fabs(bound.slope) + fabs(bound.constant) < 1e8:
                append(self.bounds_of, bound.bound, self.variable_bounds.size(), 0)
                self.variable_bounds.push_back(bound)
        return 0
