"""The columns outside the core of a wide LP (sifting: Bixby and others, 1992).

Most columns of a routing model never leave zero. The simplex method sees them as fixed, so its
pivots do not pay for them. An answer holds for the whole LP once they are priced: an optimum if
none has a negative reduced cost, and infeasibility if none can upset the certificate.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport nth_element

from pyomo_glpk_bc.engine.lp.simplex.state cimport UP
from pyomo_glpk_bc.engine.support.containers cimport Entries, dot, line_of

# With more columns than this, in all and for each row, the core shrinks to so many for each row.
cdef int FEW_COLUMNS = 2000
cdef int WIDE = 16
cdef int CORE_WIDTH = 6
cdef int SMALLEST_CORE = 1000


@cython.final
cdef class Sifting:
    def __init__(self, SimplexState state):
        self.state = state
        self.is_sifted.resize(state.column_count)
        self.is_listed.resize(state.column_count)
        self.upper.resize(state.column_count)
        self.reduced.resize(state.column_count)

    cdef int follow_bounds(self, int column) except -1 nogil:
        """The tableau has new bounds for a sifted column."""
        if self.state.lower[column] == -INFINITY or self.state.upper[column] == INFINITY:
            self.is_sifted[column] = False
            return 0
        self.upper[column] = self.state.upper[column]
        self.state.upper[column] = self.state.lower[column]
        if self.state.lower[column] < self.upper[column] and not self.is_listed[column]:
            self.is_listed[column] = True
            self.listed.push_back(column)
        if not self.state.matrix.is_priced[column]:
            if self.state.value[column] != self.state.lower[column]:
                self.state.has_fixed_activity = False
            self.state.value[column] = self.state.lower[column]
        return 0

    cdef int shrink_core(self) except -1 nogil:
        """At an optimum: if the core is wide, keep its columns with the least reduced costs."""
        cdef size_t widest = max(WIDE * self.state.row_count, FEW_COLUMNS), k
        cdef size_t kept = max(CORE_WIDTH * self.state.row_count, SMALLEST_CORE)
        cdef int column
        if self.state.matrix.priced.size() <= widest:
            return 0
        self.ranking.clear()
        for column in self.state.matrix.priced:
            if self.state.move[column] == UP and self.state.upper[column] < INFINITY:
                self.ranking.push_back(pair[double, int](self.state.reduced[column], column))
        if self.ranking.size() <= widest:
            return 0
        nth_element(self.ranking.begin(), self.ranking.begin() + kept, self.ranking.end())
        for k in range(kept, self.ranking.size()):
            column = self.ranking[k].second
            self.is_sifted[column], self.reduced[column] = True, self.ranking[k].first
            self.follow_bounds(column)
        return self.state.drop_fixed_columns()

    cdef void _purge(self) noexcept nogil:
        cdef int column, kept = 0
        for column in self.listed:
            self.is_listed[column] = (
                self.is_sifted[column] and self.state.lower[column] < self.upper[column]
            )
            self.listed[kept] = column
            kept += self.is_listed[column]
        self.listed.erase(self.listed.begin() + kept, self.listed.end())
        self.ranking.clear()

    cdef int price(self) except -1 nogil:
        """With the duals of the core: wake columns that would lower the cost; return how many."""
        cdef double* duals = self.state.duals.data()
        cdef Entries entries
        cdef int column
        self._purge()
        for column in self.listed:
            entries = line_of(self.state.columns, column)
            self.reduced[column] = self.state.cost[column] - dot(entries, duals)
            self.state.work += entries.size + 2
            if self.reduced[column] < -self.state.dual_tolerance[column]:
                self.ranking.push_back(pair[double, int](self.reduced[column], column))
        return self._activate_best()

    cdef int check_proof(self, int sign, double* excess) except -1 nogil:
        """Wake the columns that upset Farkas's certificate; if none must, lower its excess."""
        cdef double relief = 0, coefficient
        cdef int k, row, column, variable
        self.multipliers.assign(self.state.row_count, 0.0)
        for k in range(self.state.inverse_row.count):
            row = self.state.inverse_row.index[k]
            variable = self.state.column_count + row
            coefficient = sign * self.state.inverse_row.value[row]
            # The certificate leaves out the rows that have no bound on its side.
            if fabs(
                self.state.upper[variable] if coefficient > 0 else self.state.lower[variable]
            ) < INFINITY:
                self.multipliers[row] = coefficient
        self._purge()
        for column in self.listed:
            coefficient = dot(line_of(self.state.columns, column), self.multipliers.data())
            self.state.work += self.state.columns.span[column].size + 2
            if coefficient > 0:
                relief += coefficient * (self.upper[column] - self.state.lower[column])
                self.ranking.push_back(
                    pair[double, int]((fabs(self.reduced[column]) + 1e-6) / coefficient, column)
                )
        if relief > 0.1 * excess[0]:
            return self._activate_best()
        excess[0] -= relief
        return 0

    cdef int _activate_best(self) except -1 nogil:
        """Each starts at the bound that its reduced cost asks for, so many would cost pivots."""
        cdef size_t k, count = min(self.ranking.size(), <size_t>(100 + self.state.row_count))
        cdef int column
        nth_element(self.ranking.begin(), self.ranking.begin() + count, self.ranking.end())
        for k in range(count):
            column = self.ranking[k].second
            self.is_sifted[column] = False
            self.state.upper[column] = self.upper[column]
            self.state.start_pricing(column)
        return count
