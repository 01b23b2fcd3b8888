"""Reductions from probing (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020).

Besides bounds, it finds columns that a binary decides, and rows that have room to spare at one of
a binary's values. All feasible points stay.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace, is_open_binary
from pyomo_glpk_bc.engine.state.domain cimport Domain, is_fixed
from pyomo_glpk_bc.engine.state.prober cimport Prober, Tie
from pyomo_glpk_bc.engine.support.containers cimport Entries
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR

cdef double WORK_A_FIND = 5e4
cdef int LONGEST_ROW = 200
# A column is replaced by at most this multiple of a binary, and at least its inverse.
cdef double STEEPEST_TIE = 1e4
# An entry changes only by this share of itself or more, and to at most so many times the largest.
cdef double LEAST_CHANGE = 0.02
cdef double MOST_GROWTH = 100


@cython.final
cdef class _Lifter(Prober):
    """A row that has a slack of s wherever a literal is true can take s times that literal."""

    cdef Workspace space
    cdef vector[int] rows
    cdef vector[double] entries

    cdef int use_probe(self, int binary, int value) except -1 nogil:
        cdef Entries column = self.space.column(binary)
        cdef long long before = self.space.changes
        cdef int k
        if self.domain.trail.size() == 1:
            return 0
        self.rows.assign(column.index, column.index + column.size)
        self.entries.assign(column.value, column.value + column.size)
        for k in range(<int>self.rows.size()):
            if self.space.row_size[self.rows[k]] <= LONGEST_ROW:
                self._lift(self.rows[k], binary, value, self.entries[k])
        self.finds += self.space.changes > before
        return 0

    cdef int _lift(self, int row, int binary, int value, double entry) except -1 nogil:
        cdef double sign = 1 if self.space.row_lower[row] == -INFINITY else -1
        cdef double side = self.space.row_upper[row] if sign > 0 else self.space.row_lower[row]
        cdef double slack = sign * side, terms = fabs(side), largest = 0, term
        cdef double direction = 1 if value else -1
        cdef int k, column
        if sign < 0 and self.space.row_upper[row] < INFINITY:
            return 0
        cdef Entries entries = self.space.row(row)
        self.domain.work += 2 * entries.size
        for k in range(entries.size):
            column, term = entries.index[k], sign * entries.value[k]
            largest = max(largest, fabs(term))
            term *= self.domain.upper[column] if term > 0 else self.domain.lower[column]
            slack -= term
            terms += fabs(term)
        if not max(LEAST_CHANGE * fabs(entry), 1e3 * self.space.tolerance) < slack < INFINITY:
            return 0
        term = fabs(sign * entry + direction * slack)
        if term > MOST_GROWTH * largest or 1e-12 * slack < term < 1e-3 * slack:
            return 0
        if ROUNDING_ERROR * terms > 0.01 * self.space.tolerance * self.space.unit[row]:
            return 0
        return self.space.add_multiple(
            row, Entries(1, &binary, &direction), 1 - value, sign * slack
        )


@cython.final
cdef class Probing(Reduction):
    cdef _Lifter prober

    cdef int deepen(self, double allowance) except -1 nogil:
        with gil:
            self._set_up(0 if self.prober is None else self.space.work)
        if self.prober.domain.propagate():
            self.prober.run(allowance, WORK_A_FIND)
        return self._adopt(self.prober.domain, self.prober.ties)

    cdef int _set_up(self, long long seed) except -1:
        self.space.survey()
        domain = Domain(self.space.implications.bounds, True)
        self.prober = _Lifter(domain, self.space.implications, self.clock, seed)
        self.prober.space = self.space
        return 0

    cdef int _adopt(self, Domain domain, vector[Tie]& ties) except -1 nogil:
        cdef Tie tie
        cdef int column
        cdef double slope
        self.space.work += domain.work + 10 * domain.model.nonzero_count
        self.space.is_ill_conditioned |= domain.has_failed_narrowly
        if domain.is_infeasible:
            self.space.is_infeasible = True
            return 0
        for column in range(domain.model.column_count):
            # Bounds on a continuous column would only hide that it is free.
            if self.space.has_column[column] and (
                self.space.is_integer[column] or is_fixed(domain, column)
            ):
                self.space.tighten(column, domain.lower[column], domain.upper[column])
        for tie in ties:
            slope = tie.at_one - tie.at_zero
            if (
                is_open_binary(self.space, tie.binary)
                and not (self.space.is_pinned[tie.column] or is_fixed(domain, tie.column))
                and 1 / STEEPEST_TIE <= fabs(slope) <= STEEPEST_TIE
            ):
                self.space.tie(tie.column, tie.binary, slope, tie.at_zero)
        return 0
