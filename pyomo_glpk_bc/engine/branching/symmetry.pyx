"""Orbital branching and orbital fixing.

A symmetry permutes columns and rows so that the model stays as it is. Of a solution's images, the
search need only keep those that take the up child whenever one of them can. Then an image that
meets a node's upward branchings meets its downward ones too, or it would have gone up there. So the
kept images are closed under all symmetries that keep the upward branchings, and "x >= k + 1, or
else its whole orbit is at most k" loses none (Margot, 2003; Ostrowski, Linderoth, Rossi and
Smriglio, 2011). What was only deduced holds for all kept images, and can be ignored. Exposed
columns never move, as rows that are not the model's may tell them apart.
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.branching.partition cimport Partition
from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport IS_UP_CHILD, Node, current_node
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, read_integers

import numpy as np

from pyomo_glpk_bc.engine.support.matrix import entry_rows, from_entries

# The search for orbits may take this share of all work, and more as it succeeds.
cdef double LEAST_SHARE = 0.01
cdef double MOST_SHARE = 0.15
# For one orbit.
cdef double WORK_A_NONZERO = 500


@cython.final
cdef class Symmetry:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.clock = searcher.context.clock
        self.tree = searcher.tree
        self.domain = searcher.domain
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.task = searcher.context.task
        self.is_possible = searcher.settings.symmetry and not self.task.exposed.all()

    cdef int _prepare(self) except -1:
        cdef int vertex, column
        problem, count = self.task.problem, self.model.column_count
        rows, own = problem.rows, np.arange(1, count + 1) * self.task.exposed
        column_kinds = [problem.cost, problem.lower, problem.upper, problem.is_integer, own]
        column_colours = _ranks(column_kinds)
        self.is_prepared, self.is_possible = True, False
        self.work_counter.work += 50 * count
        if not (np.bincount(column_colours)[column_colours[problem.is_integer]] > 1).any():
            return 0
        # A row says the same as its negation.
        sign = np.where(rows.upper == INFINITY, -1.0, 1.0)
        sides = np.sort([sign * rows.lower, sign * rows.upper], axis=0)
        cdef vector[int] colours
        read_integers(colours, np.append(column_colours, count + _ranks(sides)))
        cdef Partition partition = Partition(_graph(rows.matrix, sign))
        with nogil:
            for vertex in range(<int>colours.size()):
                partition.touch(vertex, colours[vertex])
            partition.refine()
            for column in self.model.integer_columns:
                self.is_possible |= partition.size[partition.cell[column]] > 1
        self.work_counter.work += partition.work
        partition.work = 0
        if self.is_possible:
            self.finder = OrbitFinder(partition, self.clock)
            self.generators = Generators(self.model)
            self.is_raised.resize(count)
            self.shared_bounds.resize(count)
        return 0

    cdef int fix_orbits(self) except -1 nogil:
        """Orbital fixing: give each column the tightest bounds that any in its known orbit has."""
        cdef int column, root
        cdef pair[double, double]* shared
        if self.generators is None or self.generators.stored.empty():
            return 0
        self._form_orbits()
        for column in self.generators.members:
            self.shared_bounds[column] = pair[double, double](-INFINITY, INFINITY)
        for column in self.generators.members:
            root = self.generators.orbits.find(column)
            shared = &self.shared_bounds[root]
            shared.first = max(shared.first, self.domain.lower[column])
            shared.second = min(shared.second, self.domain.upper[column])
        for column in self.generators.members:
            root = self.generators.orbits.find(column)
            self.path.change(column, LOWER, self.shared_bounds[root].first)
            self.path.change(column, UPPER, self.shared_bounds[root].second)
        self.work_counter.work += 10 * self.generators.members.size()
        return 0

    cdef int find_orbit(self, int column) except -1 nogil:
        """Set `orbit` for an integer column at the current node; return its size."""
        cdef int other
        self.orbit.clear()
        if self.is_possible and not self.is_prepared:
            with gil:
                self._prepare()
        if not self.is_possible or self.finder.left.size[self.finder.left.cell[column]] == 1:
            return 0
        self._form_orbits()
        self._seek_generators(column)
        cdef int root = self.generators.orbits.find(column)
        for other in self.generators.members:
            if other != column and self.generators.orbits.find(other) == root:
                self.orbit.push_back(other)
        return self.orbit.size()

    cdef int _seek_generators(self, int column) except -1 nogil:
        cdef long long before = self.finder.total_work()
        cdef double success = (self.successes + 1.0) / (self.calls + 1)
        cdef double share = min(LEAST_SHARE + success, MOST_SHARE)
        cdef double allowance = WORK_A_NONZERO * self.model.nonzero_count + 1e6
        if before <= share * self.work_counter.total() + allowance:
            self.calls += 1
            self.successes += self.finder.find(column, self.marks, allowance, self.generators)
            self.work_counter.work += self.finder.total_work() - before
        return 0

    cdef int _form_orbits(self) except -1 nogil:
        """Columns get equal marks where upward branchings have given them equal bounds."""
        cdef Node* node = current_node(self.tree)
        cdef vector[pair[double, int]] ranking
        cdef int k, column, mark = 0
        while node.depth:
            column = node.branch_column
            # Of several on one column, the deepest has the highest bound.
            if column >= 0 and node.flags & IS_UP_CHILD and not self.is_raised[column]:
                self.is_raised[column] = True
                ranking.push_back(pair[double, int](ceil(node.branch_value), column))
            node = &self.tree.nodes[node.parent]
        sort(ranking.begin(), ranking.end())
        self.marks.clear()
        for k in range(<int>ranking.size()):
            mark += k == 0 or ranking[k].first != ranking[k - 1].first
            self.marks.push_back(pair[int, int](ranking[k].second, mark))
            self.is_raised[ranking[k].second] = False
        self.generators.keep_marks(self.marks)
        self.work_counter.work += 50 * ranking.size() + self.generators.work
        self.generators.work = 0
        return 0


cdef object _ranks(kinds):
    """For each place, a number that it shares with those that are equal in every array."""
    order = np.lexsort(kinds)
    ordered = np.array(kinds, float)[:, order]
    ranks = np.zeros(len(order), np.intc)
    ranks[order[1:]] = np.cumsum((ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    return ranks


cdef DynamicSparseMatrix _graph(matrix, sign):
    """The columns are its first vertices, and the rows the others."""
    rows, count = matrix.shape
    row_of = entry_rows(matrix)
    values, size = matrix.data * sign[row_of], count + rows
    ends = np.append(matrix.indices, count + row_of), np.append(count + row_of, matrix.indices)
    return read_matrix(from_entries(ends[0], ends[1], np.append(values, values), (size, size)))
