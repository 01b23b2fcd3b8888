"""Clique merging: a packing row takes in the literals that let it replace other packing rows.

The longer row holds at every feasible point and implies the others, so all points stay.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace, is_open_binary
from pyomo_glpk_bc.engine.state.implications cimport degree_of
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, line_of, put


@cython.final
cdef class CliqueMerging(Reduction):
    # The packing rows: each one's row, its entry for a true literal, and its literals.
    cdef vector[int] rows
    cdef vector[double] scales
    cdef DynamicSparseMatrix members
    cdef DynamicSparseMatrix packings_of
    # By packing row: whether it can still be replaced, and its literals that are in `clique`.
    cdef vector[char] is_replaceable
    cdef vector[int] hits
    cdef vector[int] touched
    cdef vector[int] clique
    cdef vector[int] candidates
    cdef vector[pair[int, int]] ranking
    cdef vector[char] is_needed

    def __init__(self, Workspace space):
        self.members, self.packings_of = DynamicSparseMatrix(), DynamicSparseMatrix()

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef vector[pair[int, int]] order
        cdef int number
        if not self._list_packing_rows():
            return 0
        with gil:
            self.space.survey()
        cdef double budget = self.space.work + allowance
        for number in range(<int>self.rows.size()):
            order.push_back(pair[int, int](-self.members.span[number].size, number))
        sort(order.begin(), order.end())
        for number in range(<int>order.size()):
            if self.space.work > budget or self.clock.expired():
                break
            if self.space.has_row[self.rows[order[number].second]]:
                self.space.implications.work = 0
                budget += 2000 * self._merge(order[number].second)
                self.space.work += self.space.implications.work
        return 0

    cdef int _list_packing_rows(self) except -1 nogil:
        """Return whether any of them is an inequality."""
        cdef Entries entries
        cdef double scale, side
        cdef int row, k, line, replaceable = 0
        self.rows.clear()
        self.scales.clear()
        self.is_replaceable.clear()
        self.members.reset(0)
        for row in range(<int>self.space.has_row.size()):
            scale = self._packing_scale(row) if self.space.has_row[row] else 0
            if scale == 0:
                continue
            entries = self.space.row(row)
            line = self.members.add_line(entries.size)
            for k in range(entries.size):
                put(self.members, line, 2 * entries.index[k] + (entries.value[k] == scale), 0)
            side = self.space.row_lower[row] if scale > 0 else self.space.row_upper[row]
            self.rows.push_back(row)
            self.scales.push_back(scale)
            self.is_replaceable.push_back(fabs(side) == INFINITY)
            replaceable += fabs(side) == INFINITY
        self.packings_of.transpose(self.members, 2 * self.space.cost.size(), 0)
        self.hits.assign(self.rows.size(), 0)
        self.is_needed.assign(2 * self.space.cost.size(), False)
        return replaceable > 0

    cdef double _packing_scale(self, int row) noexcept nogil:
        """The entry of a true literal, if the row lets at most one be true; else 0."""
        cdef Entries entries = self.space.row(row)
        cdef double size = fabs(entries.value[0]) if entries.size > 1 else 0
        cdef int k, negative = 0
        for k in range(entries.size):
            if fabs(entries.value[k]) != size or not is_open_binary(self.space, entries.index[k]):
                return 0
            negative += entries.value[k] < 0
        if self.space.row_upper[row] == size * (1 - negative):
            return size
        return -size if self.space.row_lower[row] == size * (entries.size - negative - 1) else 0

    cdef int _merge(self, int number) except -1 nogil:
        """Return how many rows this one has replaced."""
        cdef Entries own = line_of(self.members, number), other
        cdef int k, literal, packing, column, replaced = 0
        cdef double sign
        self.clique.clear()
        for k in range(own.size):
            self._include(own.index[k])
        if self.is_replaceable[number]:
            self._extend()
        for packing in self.touched:
            other = line_of(self.members, packing)
            if packing != number and self.is_replaceable[packing]:
                if self.hits[packing] == other.size:
                    self.is_replaceable[packing] = False
                    self.space.remove_row(self.rows[packing])
                    replaced += 1
                    for k in range(other.size):
                        self.is_needed[other.index[k]] = True
            self.hits[packing] = 0
        self.touched.clear()
        for k in range(<int>self.clique.size()):
            literal = self.clique[k]
            if k >= own.size and self.is_needed[literal]:
                column, sign = literal >> 1, 1 if literal & 1 else -1
                self.space.add_multiple(
                    self.rows[number], Entries(1, &column, &sign), sign < 0, self.scales[number]
                )
                # Its listed members no longer say all that it does.
                self.is_replaceable[number] = False
            self.is_needed[literal] = False
        return replaced

    cdef int _include(self, int literal) except -1 nogil:
        cdef Entries packings = line_of(self.packings_of, literal)
        cdef int k
        self.clique.push_back(literal)
        self.space.work += 2 * packings.size
        for k in range(packings.size):
            if self.hits[packings.index[k]] == 0:
                self.touched.push_back(packings.index[k])
            self.hits.data()[packings.index[k]] += 1
        return 0

    cdef int _extend(self) except -1 nogil:
        """Add common neighbours, first those that share most rows with the clique."""
        cdef int literal, k, shared, rarest = self.clique[0]
        cdef Entries packings
        for literal in self.clique:
            if degree_of(self.space.implications, literal) < (
                degree_of(self.space.implications, rarest)
            ):
                rarest = literal
        self.candidates.clear()
        self.space.implications.mark_neighbours(rarest, &self.candidates)
        for literal in self.clique:
            if literal != rarest and not self.candidates.empty():
                self.space.implications.keep_neighbours(literal, self.candidates)
        self.ranking.clear()
        for literal in self.candidates:
            packings, shared = line_of(self.packings_of, literal), 0
            self.space.work += packings.size + 10
            for k in range(packings.size):
                if self.is_replaceable[packings.index[k]]:
                    shared += self.hits[packings.index[k]] > 0
            if shared:
                self.ranking.push_back(pair[int, int](-shared, literal))
        sort(self.ranking.begin(), self.ranking.end())
        self.candidates.clear()
        for k in range(<int>self.ranking.size()):
            self.candidates.push_back(self.ranking[k].second)
        while not self.candidates.empty():
            self._include(self.candidates[0])
            self.space.implications.keep_neighbours(self.clique.back(), self.candidates)
        return 0
