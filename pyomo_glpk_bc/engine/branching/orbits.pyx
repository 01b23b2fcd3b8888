"""The vertices to which symmetries of a coloured graph can take a given one.

The vertex is singled out in one partition, and its would-be image in another. After refinement
the cells of one vertex pair up, and the rest is guessed to stay where it is (Darga, Sakallah and
Markov, 2008). If that fails, another pair is singled out. The search never goes back, so it can
miss a symmetry; each that it reports has been checked edge by edge.
"""

cimport cython
from libc.stdint cimport uint64_t

from pyomo_glpk_bc.engine.support.containers cimport Entries, copy_vector, line_of, scatter

# So many failures in a row show that the cell is far wider than the orbit.
cdef int MOST_FAILURES = 5


@cython.final
cdef class OrbitFinder:
    def __init__(self, Partition colours, Clock clock):
        """The partition must be refined."""
        cdef int vertex, count = colours.order.size()
        self.edges, self.clock = colours.edges, clock
        self.left, self.right = colours, Partition(colours.edges)
        self.left.splits.clear()
        self.right.copy_from(colours)
        for vertex in range(count):
            self.image.push_back(vertex)
        copy_vector(self.origin, self.image)
        self.dense.resize(count)

    cdef long long total_work(self) noexcept nogil:
        return self.work + self.left.work + self.right.work

    cdef int find(
        self, int vertex, vector[pair[int, int]]& marks, double allowance, Generators known
    ) except -1 nogil:
        """Widen its orbit by new symmetries that keep the marks. Return whether there were any."""
        cdef double budget = self.total_work() + allowance
        cdef vector[int] others
        cdef pair[int, int] mark
        cdef int other, cell, failures = 0
        cdef bint has_found = False
        for mark in marks:
            self.left.touch(mark.first, mark.second)
        self.left.refine()
        cell = self.left.cell[vertex]
        for other in range(cell, cell + self.left.size[cell]):
            if known.orbits.find(self.left.order[other]) != known.orbits.find(vertex):
                others.push_back(self.left.order[other])
        if others.empty():
            self.left.undo(0)
            return False
        for mark in marks:
            self.right.touch(mark.first, mark.second)
        self.right.refine()
        cdef size_t base = self.left.splits.size(), singled
        self.left.trace = 0
        self.left.single_out(vertex)
        cdef uint64_t trace = self.left.trace
        singled = self.left.splits.size()
        for other in others:
            if known.orbits.find(other) == known.orbits.find(vertex):
                continue
            if self.total_work() > budget or failures == MOST_FAILURES or self.clock.expired():
                break
            self.left.trace, self.right.trace = trace, 0
            self.right.single_out(other)
            failures = 0 if self._search(base, budget) else failures + 1
            if failures == 0:
                known.add(self.moved, self.image.data())
                has_found = True
            self._forget_guess()
            self.left.undo(singled)
            self.right.undo(base)
        self.left.undo(0)
        self.right.undo(0)
        return has_found

    cdef int _search(self, size_t base, double budget) except -1 nogil:
        """Return whether the guess that it leaves is a symmetry."""
        cdef int first = 0, second = 0
        while self.left.trace == self.right.trace and self.total_work() <= budget:
            if not self._guess(base):
                break
            if self._is_symmetry():
                return True
            self._forget_guess()
            if not self._find_difference(base, &first, &second):
                break
            self.left.single_out(first)
            self.right.single_out(second)
        return False

    cdef int _guess(self, size_t base) except -1 nogil:
        """Pair the cells of one vertex, and close each chain of pairs to a cycle.

        Return False if the partitions differ in shape. Else all pairs lie within the base's cells.
        """
        cdef int side, cell, vertex, end
        cdef size_t k
        if self.left.splits.size() != self.right.splits.size():
            return False
        for k in range(base, self.left.splits.size()):
            if self.left.splits[k] != self.right.splits[k]:
                return False
        for k in range(base, self.left.splits.size()):
            for side in range(2):
                cell = self.left.splits[k].second if side else self.left.splits[k].first
                vertex, end = self.left.order[cell], self.right.order[cell]
                if self.left.size[cell] == 1 and self.image[vertex] != end:
                    self.image[vertex], self.origin[end] = end, vertex
                    self.moved.push_back(vertex)
        for k in range(self.moved.size()):
            vertex = end = self.moved[k]
            if self.origin[vertex] == vertex:
                while self.image[end] != end:
                    end = self.image[end]
                self.image[end], self.origin[vertex] = vertex, end
                self.moved.push_back(end)
        self.work += 8 * (self.left.splits.size() - base) + 10 * self.moved.size()
        return True

    cdef void _forget_guess(self) noexcept nogil:
        cdef int vertex
        for vertex in self.moved:
            self.image[vertex] = self.origin[vertex] = vertex
        self.moved.clear()

    cdef bint _is_symmetry(self) noexcept nogil:
        cdef Entries own, other
        cdef int vertex, k
        cdef bint agrees = True
        for vertex in self.moved:
            own, other = line_of(self.edges, vertex), line_of(self.edges, self.image[vertex])
            agrees = own.size == other.size
            scatter(other, 1, self.dense.data())
            for k in range(own.size):
                agrees &= self.dense[self.image[own.index[k]]] == own.value[k]
            for k in range(other.size):
                self.dense[other.index[k]] = 0
            self.work += 3 * own.size + 10
            if not agrees:
                break
        return agrees

    cdef bint _find_difference(self, size_t base, int* first, int* second) noexcept nogil:
        """Two vertices to pair next, from a cell that has each of them on one side only."""
        cdef int side, cell, place, vertex
        cdef size_t k
        for side in range(2):
            for k in range(base, self.left.splits.size()):
                cell = self.left.splits[k].second if side else self.left.splits[k].first
                first[0] = second[0] = -1
                for place in range(cell, cell + self.left.size[cell] * (self.left.size[cell] > 1)):
                    self.work += 3
                    vertex = self.left.order[place]
                    if self.right.cell[vertex] != cell:
                        first[0] = vertex
                    vertex = self.right.order[place]
                    if self.left.cell[vertex] != cell:
                        second[0] = vertex
                    if first[0] >= 0 and second[0] >= 0:
                        return True
        return False
