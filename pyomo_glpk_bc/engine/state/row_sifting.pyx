"""Which of the model's own rows the LP holds.

A basis has at most one tight row for each column. So where rows far outnumber columns, most are
slack, and yet each pivot pays for them. In the tree such a row leaves the LP until a point violates
it. A bound or an infeasibility holds without it, and so does an optimum that satisfies it.
"""

cimport cython
from libc.math cimport sqrt
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.lp.solver cimport has_dual_value, is_row_basic
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of, scatter
from pyomo_glpk_bc.engine.support.tolerances cimport TOLERANCE_FLOOR

# A smaller LP gains too little to pay for the further solves.
FEW_ROWS = 500
# Of many violated rows, the deepest few usually settle the rest.
cdef size_t MOST_ROWS_A_ROUND = 50


@cython.final
cdef class RowSifting:
    def __init__(self, Model model, LinearSolver lp, bint is_allowed):
        cdef int row
        self.model, self.lp = model, lp
        self.is_decided = not is_allowed or model.row_count <= FEW_ROWS
        for row in range(model.row_count):
            self.lp_row.push_back(row)

    cdef int decide(self) except -1 nogil:
        """At an optimum. Return whether sifting starts now, as most of the LP's rows may leave."""
        cdef int row, k, slack = 0
        cdef double squares
        cdef Entries entries
        if self.is_decided:
            return False
        self.is_decided = True
        self.age.assign(self.model.row_count, 1)
        for row in range(self.model.row_count):
            slack += self.may_leave(row, 0)
        self.is_on = self.has_started = 2 * slack > self.lp.row_count
        for row in range(self.model.row_count if self.is_on else 0):
            entries, squares = line_of(self.model.rows, row), 0
            for k in range(entries.size):
                squares += entries.value[k] * entries.value[k]
            self.norm.push_back(sqrt(squares))
        return self.is_on

    cdef void age_row(self, int row) noexcept nogil:
        """After a solve, for a row of the LP."""
        if is_row_basic(self.lp, self.lp_row[row]):
            self.age.data()[row] += 1
        elif has_dual_value(self.lp, self.lp_row[row]):
            self.age[row] = 0

    cdef bint may_leave(self, int row, int age_limit) noexcept nogil:
        """An equation would be back at the next pivot."""
        return (
            self.age[row] > age_limit
            and self.model.row_lower[row] < self.model.row_upper[row]
            and is_row_basic(self.lp, self.lp_row[row])
        )

    cdef int find_violated(self, vector[int]& rows) except -1 nogil:
        """List the rows that are to return for the LP's point; return how many.

        They are held to the least of the LP's tolerances, so the point is as exact as with them.
        """
        cdef double* point = self.lp.solution.data()
        cdef double excess
        cdef int row, column
        cdef size_t k
        self.activity.assign(self.model.row_count, 0.0)
        cdef double* activity = self.activity.data()
        for column in range(self.model.column_count):
            if point[column] != 0:
                scatter(line_of(self.model.columns, column), point[column], activity)
                self.work += self.model.columns.span[column].size // 2
        self.ranking.clear()
        for row in range(self.model.row_count):
            excess = max(
                self.model.row_lower[row] - activity[row], activity[row] - self.model.row_upper[row]
            )
            if excess > TOLERANCE_FLOOR * min(self.norm[row], 1.0) and self.lp_row[row] < 0:
                self.ranking.push_back(pair[double, int](-excess / self.norm[row], row))
        sort(self.ranking.begin(), self.ranking.end())
        self.work += self.model.column_count + self.model.row_count + 20 * self.ranking.size()
        rows.clear()
        for k in range(min(self.ranking.size(), MOST_ROWS_A_ROUND)):
            rows.push_back(self.ranking[k].second)
        return rows.size()
