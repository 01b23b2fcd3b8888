"""What setting a binary column implies: the clique table, and variable bounds. All are global."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.state.bounds cimport is_binary
from pyomo_glpk_bc.engine.support.containers cimport append, line_of, put

cdef int MOST_BOUNDS_A_COLUMN = 20


@cython.final
cdef class Implications:
    def __init__(self, GlobalBounds bounds):
        self.model = bounds.model
        self.bounds = bounds
        self.cliques, self.cliques_of, self.bounds_of = (
            DynamicSparseMatrix(), DynamicSparseMatrix(), DynamicSparseMatrix()
        )
        self.cliques_of.reset(2 * bounds.model.column_count)
        self.bounds_of.reset(2 * bounds.model.column_count)
        self.pairs = DynamicSparseMatrix()
        self.pairs.reset(2 * bounds.model.column_count)
        self.stamps.resize(2 * bounds.model.column_count)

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
        if literals.size() == 2:
            return self.add_pair(literals[0], literals[1])
        cdef int literal, clique = self.cliques.add_line(literals.size())
        self.is_marked.push_back(False)
        for literal in literals:
            put(self.cliques, clique, literal, 0)
            append(self.cliques_of, literal, clique, 0)
        return 0

    cdef int add_pair(self, int first, int second) except -1 nogil:
        append(self.pairs, first, second, 0)
        return append(self.pairs, second, first, 0)

    cdef int mark_neighbours(self, int literal, vector[int]* found) except -1 nogil:
        """Stamp the literals that it excludes. Those that are still binary go to `found`."""
        cdef Entries cliques = line_of(self.cliques_of, literal), members
        cdef int* stamps = self.stamps.data()
        cdef int k, place, other
        if self.stamp == INT_MAX:
            self.stamps.assign(self.stamps.size(), 0)
            self.stamp = 0
        self.stamp += 1
        for k in range(-1, cliques.size):
            members = (
                line_of(self.pairs, literal) if k < 0 else line_of(self.cliques, cliques.index[k])
            )
            self.work += members.size + 5
            for place in range(members.size):
                other = members.index[place]
                if found and stamps[other] != self.stamp and other >> 1 != literal >> 1:
                    if is_binary(self.bounds, other >> 1):
                        found.push_back(other)
                stamps[other] = self.stamp
        stamps[literal] = stamps[literal ^ 1] = 0
        return 0

    cdef int keep_neighbours(self, int literal, vector[int]& candidates) except -1 nogil:
        """Drop the candidates that a literal does not exclude, from whichever end is nearer."""
        cdef Entries cliques = line_of(self.cliques_of, literal), others
        cdef long long outwards = self.pairs.span[literal].size, inwards = 0
        cdef int k, place, other, kept = 0
        cdef bint is_neighbour
        for k in range(cliques.size):
            outwards += self.cliques.span[cliques.index[k]].size
            self.is_marked[cliques.index[k]] = True
        for other in candidates:
            inwards += degree_of(self, other)
        if outwards <= inwards:
            self.mark_neighbours(literal, NULL)
        else:
            self.work += inwards
        for other in candidates:
            is_neighbour = outwards <= inwards and self.stamps[other] == self.stamp
            if outwards > inwards and other >> 1 != literal >> 1:
                others = line_of(self.cliques_of, other)
                for place in range(others.size):
                    is_neighbour |= self.is_marked[others.index[place]]
                others = line_of(self.pairs, other)
                for place in range(0 if is_neighbour else others.size):
                    is_neighbour |= others.index[place] == literal
            candidates[kept] = other
            kept += is_neighbour
        for k in range(cliques.size):
            self.is_marked[cliques.index[k]] = False
        self.work += 3 * (cliques.size + candidates.size()) + 10
        candidates.resize(kept)
        return 0

    cdef int add_variable_bound(self, VariableBound bound) except -1 nogil:
        if self.bounds_of.span[bound.bound].size < MOST_BOUNDS_A_COLUMN:
            if fabs(bound.slope) + fabs(bound.constant) < 1e8:
                append(self.bounds_of, bound.bound, self.variable_bounds.size(), 0)
                self.variable_bounds.push_back(bound)
        return 0
