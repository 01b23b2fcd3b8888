"""The columns outside the core of a wide LP (sifting: Bixby and others, 1992).

Most columns of a routing model never leave zero. The simplex method sees them as fixed, so its
pivots do not pay for them. An answer holds for the whole LP once they are priced: an optimum if
none has a negative reduced cost, and infeasibility if none can upset the certificate.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport nth_element

from pyomo_glpk_bc.engine.containers cimport Entries, dot, line_of
from pyomo_glpk_bc.engine.lp.tableau cimport UP

# With more columns than this, in all and for each row, the core shrinks to so many for each row.
cdef int FEW_COLUMNS = 2000
cdef int WIDE = 16
cdef int CORE_WIDTH = 6
cdef int SMALLEST_CORE = 1000


@cython.final
cdef class DormantColumns:
    def __init__(self, Tableau tableau):
        self.tableau = tableau
        self.is_dormant.resize(tableau.column_count)
        self.is_listed.resize(tableau.column_count)
        self.upper.resize(tableau.column_count)
        self.reduced.resize(tableau.column_count)

    cdef int follow_bounds(self, int column) except -1 nogil:
        """The tableau has new bounds for a dormant column."""
        if self.tableau.lower[column] == -INFINITY or self.tableau.upper[column] == INFINITY:
            self.is_dormant[column] = False
            return 0
        self.upper[column] = self.tableau.upper[column]
        self.tableau.upper[column] = self.tableau.lower[column]
        if self.tableau.lower[column] < self.upper[column] and not self.is_listed[column]:
            self.is_listed[column] = True
            self.listed.push_back(column)
        if not self.tableau.matrix.is_priced[column]:
            if self.tableau.value[column] != self.tableau.lower[column]:
                self.tableau.has_fixed_activity = False
            self.tableau.value[column] = self.tableau.lower[column]
        return 0

    cdef int shrink_core(self) except -1 nogil:
        """At an optimum: if the core is wide, keep its columns with the least reduced costs."""
        cdef size_t widest = max(WIDE * self.tableau.row_count, FEW_COLUMNS), k
        cdef size_t kept = max(CORE_WIDTH * self.tableau.row_count, SMALLEST_CORE)
        cdef int column
        if self.tableau.matrix.priced.size() <= widest:
            return 0
        self.ranking.clear()
        for column in self.tableau.matrix.priced:
            if self.tableau.move[column] == UP and self.tableau.upper[column] < INFINITY:
                self.ranking.push_back(pair[double, int](self.tableau.reduced[column], column))
        if self.ranking.size() <= widest:
            return 0
        nth_element(self.ranking.begin(), self.ranking.begin() + kept, self.ranking.end())
        for k in range(kept, self.ranking.size()):
            column = self.ranking[k].second
            self.is_dormant[column], self.reduced[column] = True, self.ranking[k].first
            self.follow_bounds(column)
        return self.tableau.drop_fixed_columns()

    cdef void _purge(self) noexcept nogil:
        cdef int column, kept = 0
        for column in self.listed:
            self.is_listed[column] = (
                self.is_dormant[column] and self.tableau.lower[column] < self.upper[column]
            )
            self.listed[kept] = column
            kept += self.is_listed[column]
        self.listed.erase(self.listed.begin() + kept, self.listed.end())
        self.ranking.clear()

    cdef int price(self) except -1 nogil:
        """With the duals of the core: wake columns that would lower the cost; return how many."""
        cdef double* duals = self.tableau.duals.data()
        cdef Entries entries
        cdef int column
        self._purge()
        for column in self.listed:
            entries = line_of(self.tableau.columns, column)
            self.reduced[column] = self.tableau.cost[column] - dot(entries, duals)
            self.tableau.work += entries.size + 2
            if self.reduced[column] < -self.tableau.dual_tolerance[column]:
                self.ranking.push_back(pair[double, int](self.reduced[column], column))
        return self._wake_best()

    cdef int check_proof(self, int sign, double* excess) except -1 nogil:
        """Wake the columns that upset Farkas's certificate; if none must, lower its excess."""
        cdef double relief = 0, coefficient
        cdef int k, row, column, variable
        self.multipliers.assign(self.tableau.row_count, 0.0)
        for k in range(self.tableau.inverse_row.count):
            row = self.tableau.inverse_row.index[k]
            variable = self.tableau.column_count + row
            coefficient = sign * self.tableau.inverse_row.value[row]
            # The certificate leaves out the rows that have no bound on its side.
            if fabs(
                self.tableau.upper[variable] if coefficient > 0 else self.tableau.lower[variable]
            ) < INFINITY:
                self.multipliers[row] = coefficient
        self._purge()
        for column in self.listed:
            coefficient = dot(line_of(self.tableau.columns, column), self.multipliers.data())
            self.tableau.work += self.tableau.columns.span[column].size + 2
            if coefficient > 0:
                relief += coefficient * (self.upper[column] - self.tableau.lower[column])
                self.ranking.push_back(
                    pair[double, int]((fabs(self.reduced[column]) + 1e-6) / coefficient, column)
                )
        if relief > 0.1 * excess[0]:
            return self._wake_best()
        excess[0] -= relief
        return 0

    cdef int _wake_best(self) except -1 nogil:
        """Each starts at the bound that its reduced cost asks for, so many would cost pivots."""
        cdef size_t k, count = min(self.ranking.size(), <size_t>(100 + self.tableau.row_count))
        cdef int column
        nth_element(self.ranking.begin(), self.ranking.begin() + count, self.ranking.end())
        for k in range(count):
            column = self.ranking[k].second
            self.is_dormant[column] = False
            self.tableau.upper[column] = self.upper[column]
            self.tableau.start_pricing(column)
        return count
