"""Grows a set of columns that shares few rows with the rest.

The next column is the one whose rows lie most within the set. So in a model over time, all of one
period comes before much of the next, although no column tells its period.
"""

cimport cython
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.support.containers cimport Entries, integer_array, line_of

# A row's columns are scored anew each time that this share of it has joined the set.
cdef double STEP = 0.125
# Among columns that are tied as closely, those that were met earlier come first.
cdef double AGE_WEIGHT = 0.5
# As shares of the set's size. Longer lines, such as a budget or a capacity for all periods, make
# no columns neighbours.
cdef double LONGEST_ROW = 0.5
cdef double LONGEST_COLUMN = 0.05


@cython.final
cdef class Regions:
    cdef Model model
    # By row: its columns in the set, and the share of them that the scores reflect.
    cdef vector[int] inside
    cdef vector[double] counted
    # By column: the mean of those shares; and the size of the set when it was met, or -1 within.
    cdef vector[double] closeness
    cdef vector[int] met
    cdef vector[int] members
    cdef priority_queue[pair[double, int]] queue

    def __init__(self, Model model):
        self.model = model

    def around(self, int seed, int size):
        """At most so many columns, in the order in which they joined."""
        if not 0 <= seed < self.model.column_count:
            raise IndexError(f"there is no column {seed}")
        with nogil:
            self._grow(seed, size)
        return integer_array(self.members.data(), self.members.size())

    cdef int _grow(self, int seed, int size) except -1 nogil:
        cdef int column
        cdef priority_queue[pair[double, int]] empty
        self.queue = empty
        self.inside.assign(self.model.row_count, 0)
        self.counted.assign(self.model.row_count, 0.0)
        self.closeness.assign(self.model.column_count, 0.0)
        self.met.assign(self.model.column_count, 0)
        self.members.clear()
        self.queue.push(pair[double, int](0, seed))
        while not self.queue.empty() and <int>self.members.size() < size:
            column = self.queue.top().second
            self.queue.pop()
            if self.met[column] >= 0:
                self._join(column, size)
        return 0

    cdef int _join(self, int column, int size) except -1 nogil:
        cdef Entries rows = line_of(self.model.columns, column), columns
        cdef int k, place, row, other, degree
        cdef double gain
        self.met[column] = -1
        self.members.push_back(column)
        for k in range(rows.size):
            row, columns = rows.index[k], line_of(self.model.rows, rows.index[k])
            self.inside.data()[row] += 1
            gain = self.inside[row] / max(columns.size - 1.0, 1.0) - self.counted[row]
            if columns.size > LONGEST_ROW * size or (gain < STEP and self.inside[row] > 1):
                continue
            self.counted.data()[row] += gain
            for place in range(columns.size):
                other = columns.index[place]
                degree = self.model.columns.span[other].size
                if self.met[other] < 0 or degree > LONGEST_COLUMN * size:
                    continue
                self.met[other] = self.met[other] or self.members.size()
                self.closeness.data()[other] += gain / degree
                self.queue.push(
                    pair[double, int](
                        self.closeness[other] - AGE_WEIGHT * self.met[other] / size, other
                    )
                )
        return 0
