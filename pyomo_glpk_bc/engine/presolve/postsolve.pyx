"""The reductions of an LP in their order, which carry duals and a basis back to the original.

Steps are undone from the last. After each, the duals y and the reduced costs c - A'y are optimal
for the LP as it was at that step, and as many variables are basic as it had rows. A row that was
simply dropped needs no step: it returns with a zero dual, and basic.
"""

cimport cython
from libc.math cimport fabs

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.support.containers cimport (
    dot,
    double_array,
    integer_array,
    line_of,
    put,
    read_doubles,
    read_integers,
    scatter,
)
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, PRIMAL_TOLERANCE

import numpy as np


cdef bint _may_stay_nonbasic(double value, double dual, double lower, double upper) noexcept nogil:
    """Whether the value is at one of these bounds, and its dual pushes against that one."""
    cdef double slack = PRIMAL_TOLERANCE * (1 + fabs(value))
    return (value <= lower + slack and dual >= -EPSILON) or (
        value >= upper - slack and dual <= EPSILON
    )


@cython.final
cdef class PostsolveStack:
    def __init__(self, Model model):
        self.column_count, self.row_count = model.column_count, model.row_count
        self.lines = DynamicSparseMatrix()

    cdef int note(self, Record step, Entries entries) except -1 nogil:
        cdef int k, line = self.lines.add_line(entries.size)
        for k in range(entries.size):
            put(self.lines, line, entries.index[k], entries.value[k])
        self.steps.push_back(step)
        return 0

    def undo(self, point, reduction, duals, is_basic):
        """From the original's point and the reduced LP's duals and basis, those of the original."""
        cdef int step, columns = self.column_count
        problem, kept, rows = reduction.problem, reduction.mapping.kept, reduction.kept_rows
        all_reduced, all_duals = np.zeros(columns), np.zeros(self.row_count)
        all_reduced[kept], all_duals[rows] = problem.cost - problem.rows.matrix.T @ duals, duals
        all_reduced[kept[is_basic[:len(kept)]]] = 0
        flags = np.arange(columns + self.row_count) >= columns
        flags[np.append(kept, columns + rows)] = is_basic
        read_doubles(self.point, point)
        read_doubles(self.reduced, all_reduced)
        read_doubles(self.duals, all_duals)
        read_integers(self.is_basic, flags)
        for step in range(<int>self.steps.size() - 1, -1, -1):
            self._undo(self.steps[step], line_of(self.lines, step))
        return (
            double_array(self.duals.data(), self.row_count),
            integer_array(self.is_basic.data(), self.is_basic.size()) != 0,
        )

    cdef void _undo(self, Record step, Entries entries) noexcept nogil:
        cdef double* duals = self.duals.data()
        cdef int row = step.row, other = step.other, kept = self.column_count + step.other
        cdef double own
        if step.kind == FIXED_COLUMN:
            self.reduced[other] = step.cost - dot(entries, duals)
        elif step.kind == SUBSTITUTED_COLUMN:
            # What was left of the row stood for the column, and has taken its part.
            own, duals[row] = duals[row], 0
            duals[row] = own + (step.cost - dot(entries, duals)) / step.factor
            self.reduced[other] = -step.factor * own
            if self.is_basic[self.column_count + row]:
                self._exchange(other, row)
        elif step.kind == FORCED_ROW:
            self._undo_forcing(step, entries)
        elif step.kind == TIGHTENED_ROW:
            # A wrong sign means that all its columns are at their bounds, which hold without it.
            if step.factor * duals[row] < 0:
                scatter(entries, duals[row], self.reduced.data())
                duals[row] = 0
        elif step.kind == ROW_AS_BOUNDS:
            if not self.is_basic[other] and not _may_stay_nonbasic(
                self.point[other], self.reduced[other], step.lower, step.upper
            ):
                duals[row], self.reduced[other] = self.reduced[other] / step.factor, 0
                self._exchange(other, row)
        elif not self.is_basic[kept] and not _may_stay_nonbasic(
            dot(entries, self.point.data()), duals[other], step.lower, step.upper
        ):
            duals[row], duals[other] = step.factor * duals[other], 0
            self._exchange(kept, row)

    cdef void _undo_forcing(self, Record step, Entries entries) noexcept nogil:
        """The row takes the least dual at which each of its columns wants to be where it is."""
        cdef double size = 0, needed
        cdef int k, entering = -1
        for k in range(entries.size):
            needed = step.factor * self.reduced[entries.index[k]] / entries.value[k]
            if needed > size and not self.is_basic[entries.index[k]]:
                size, entering = needed, entries.index[k]
        if entering >= 0:
            self.duals[step.row] = step.factor * size
            scatter(entries, -step.factor * size, self.reduced.data())
            self.reduced[entering] = 0
            self._exchange(entering, step.row)

    cdef void _exchange(self, int entering, int row) noexcept nogil:
        self.is_basic[entering], self.is_basic[self.column_count + row] = True, False
