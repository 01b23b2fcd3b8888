"""The global lazy rows of a solve, in the original columns. They outlive restarts."""

cimport cython
from cython.operator cimport dereference
from libc.string cimport memcmp, memcpy
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.interface.model cimport read_matrix, row_tolerance, violates
from pyomo_glpk_bc.engine.support.containers cimport (
    double_array,
    fingerprint,
    integer_array,
    line_of,
    put,
)


cdef uint64_t _key(Entries entries, double lower, double upper) noexcept nogil:
    cdef uint64_t sides[2]
    memcpy(&sides[0], &lower, sizeof(double))
    memcpy(&sides[1], &upper, sizeof(double))
    return fingerprint(entries) + 3 * sides[0] + 5 * sides[1]


@cython.final
cdef class RowArchive:
    def __init__(self):
        self.lines = DynamicSparseMatrix()

    def __len__(self):
        return self.rows.size()

    def hold_back(self, rows, bint are_cuts, double feasibility_tolerance):
        """Take in a problem's lazy rows or cut rows, each in its place."""
        cdef DynamicSparseMatrix lines = read_matrix(rows.matrix)
        cdef int source = CUT_CONSTRAINT if are_cuts else LAZY_CONSTRAINT
        for row, (lower, upper) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist())):
            tolerance = row_tolerance(line_of(lines, row), feasibility_tolerance)
            self.add(line_of(lines, row), ArchivedRow(lower, upper, tolerance, source, 0, -1, 0))

    def rows_from(self, size_t first):
        """Each as (columns, coefficients, lower, upper)."""
        cdef Entries entries
        found = []
        for place in range(first, self.rows.size()):
            entries = line_of(self.lines, place)
            columns = integer_array(entries.index, entries.size)
            values = double_array(entries.value, entries.size)
            found.append((columns, values, self.rows[place].lower, self.rows[place].upper))
        return found

    def labelled_from(self, size_t first):
        """Each with its source and its class, too."""
        return [
            (*row, self.rows[place].source, self.rows[place].klass)
            for place, row in enumerate(self.rows_from(first), first)
        ]

    def sources_from(self, size_t first):
        return [self.rows[place].source for place in range(first, self.rows.size())]

    cdef int add(self, Entries entries, ArchivedRow row) except -1 nogil:
        cdef int k, line = self.lines.add_line(entries.size)
        for k in range(entries.size):
            put(self.lines, line, entries.index[k], entries.value[k])
        self.rows.push_back(row)
        self.by_fingerprint.insert(pair[uint64_t, int](_key(entries, row.lower, row.upper), line))
        return line

    cdef bint has(self, Entries entries, double lower, double upper) noexcept nogil:
        """Whether this very row is there. A miss only costs a second copy."""
        cdef unordered_map[uint64_t, int].iterator match
        match = self.by_fingerprint.find(_key(entries, lower, upper))
        if match == self.by_fingerprint.end():
            return False
        cdef int line = dereference(match).second
        cdef Entries old = line_of(self.lines, line)
        return (
            self.rows[line].lower == lower
            and self.rows[line].upper == upper
            and old.size == entries.size
            and (old.size == 0 or memcmp(old.index, entries.index, old.size * sizeof(int)) == 0)
            and (old.size == 0 or memcmp(old.value, entries.value, old.size * sizeof(double)) == 0)
        )

    cdef int first_violated(self, const double* point) except -2 nogil:
        """The place of a row that the point violates, or -1."""
        cdef ArchivedRow* row
        cdef int line
        for line in range(<int>self.rows.size()):
            row = &self.rows[line]
            if violates(line_of(self.lines, line), row.lower, row.upper, point, row.tolerance):
                return line
        return -1
