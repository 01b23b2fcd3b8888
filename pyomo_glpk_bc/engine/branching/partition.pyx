"""An ordered partition of a graph's vertices, refined until no edges tell two of a cell apart.

A symmetry can only move a vertex within its cell (McKay and Piperno, 2014). Neighbours are
compared by hash. A collision leaves a cell too large, which costs work but does no harm.
"""

cimport cython
from libc.string cimport memcpy
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.support.containers cimport Entries, copy_vector, line_of


cdef inline uint64_t _mixed(uint64_t key) noexcept nogil:
    key = (key ^ key >> 31) * 0x9E3779B97F4A7C15ULL
    return (key ^ key >> 29) * 0xBF58476D1CE4E5B9ULL


cdef bint _precedes(const Touch& first, const Touch& second) noexcept nogil:
    if first.cell != second.cell:
        return first.cell < second.cell
    return first.key < second.key or (first.key == second.key and first.vertex < second.vertex)


@cython.final
cdef class Partition:
    def __init__(self, DynamicSparseMatrix edges):
        """One cell with all vertices."""
        cdef int vertex, count = edges.span.size()
        self.edges = edges
        for vertex in range(count):
            self.order.push_back(vertex)
        copy_vector(self.place, self.order)
        self.cell.resize(count)
        self.size.assign(count, count)
        self.is_queued.resize(count)
        self.keys.resize(count)
        self._enqueue(0)

    cdef int copy_from(self, Partition other) except -1 nogil:
        """Take over its cells, as those that no `undo` goes beyond."""
        copy_vector(self.order, other.order)
        copy_vector(self.place, other.place)
        copy_vector(self.cell, other.cell)
        copy_vector(self.size, other.size)
        self.is_queued[0] = False
        self.queue.clear()
        return 0

    cdef int touch(self, int vertex, uint64_t key) except -1 nogil:
        """Add to a vertex's key. The next `refine` parts the vertices whose sums differ."""
        if self.size[self.cell[vertex]] > 1:
            if self.keys[vertex] == 0:
                self.touched.push_back(vertex)
            self.keys[vertex] = (self.keys[vertex] + 2 * key) | 1
        return 0

    cdef int single_out(self, int vertex) except -1 nogil:
        self.touch(vertex, 0)
        return self.refine()

    cdef int refine(self) except -1 nogil:
        cdef size_t head = 0
        cdef int cell, place, k
        cdef uint64_t bits
        cdef Entries neighbours
        self._split_touched()
        while head < self.queue.size():
            cell = self.queue[head]
            head += 1
            self.is_queued[cell] = False
            for place in range(cell, cell + self.size[cell]):
                neighbours = line_of(self.edges, self.order[place])
                self.work += 3 * neighbours.size + 10
                for k in range(neighbours.size):
                    memcpy(&bits, &neighbours.value[k], sizeof(bits))
                    self.touch(neighbours.index[k], _mixed(bits))
            self._split_touched()
        self.queue.clear()
        return 0

    cdef int _split_touched(self) except -1 nogil:
        cdef int vertex, first = 0, end, count = self.touched.size()
        self.touches.clear()
        for vertex in self.touched:
            self.touches.push_back(Touch(self.cell[vertex], self.keys[vertex], vertex))
            self.keys[vertex] = 0
        self.touched.clear()
        sort(self.touches.begin(), self.touches.end(), &_precedes)
        self.work += 20 * count
        for end in range(1, count + 1):
            if end == count or self.touches[end].cell != self.touches[first].cell:
                self._split(first, end)
                first = end
        return 0

    cdef int _split(self, int first, int end) except -1 nogil:
        """Move these touches to the end of their cell, and make a cell of each key."""
        cdef int cell = self.touches[first].cell, place = cell + self.size[cell]
        cdef int k, vertex, other, largest = cell
        cdef size_t known = self.splits.size(), split
        for k in range(end - 1, first - 1, -1):
            place -= 1
            vertex, other = self.touches[k].vertex, self.order[place]
            self.order[self.place[vertex]], self.place[other] = other, self.place[vertex]
            self.order[place], self.place[vertex] = vertex, place
            if k > first and self.touches[k - 1].key == self.touches[k].key:
                continue
            self.trace = _mixed(self.trace + self.touches[k].key) + place
            if place > cell:
                self.size[place], self.size[cell] = cell + self.size[cell] - place, place - cell
                for other in range(place, place + self.size[place]):
                    self.cell[self.order[other]] = place
                self.splits.push_back(pair[int, int](place, cell))
        # What the whole cell has told and the other parts tell, the largest part cannot add to.
        for split in range(known, 0 if self.is_queued[cell] else self.splits.size()):
            if self.size[self.splits[split].first] > self.size[largest]:
                largest = self.splits[split].first
        for split in range(known, self.splits.size()):
            self._enqueue(cell if self.splits[split].first == largest else self.splits[split].first)
        return 0

    cdef int _enqueue(self, int cell) except -1 nogil:
        self.is_queued[cell] = True
        self.queue.push_back(cell)
        return 0

    cdef void undo(self, size_t count) noexcept nogil:
        """Keep only so many splits."""
        cdef int new, old, place
        while self.splits.size() > count:
            new, old = self.splits.back().first, self.splits.back().second
            self.splits.pop_back()
            for place in range(new, new + self.size[new]):
                self.cell[self.order[place]] = old
            self.size.data()[old] += self.size[new]
            self.work += self.size[new] + 3
