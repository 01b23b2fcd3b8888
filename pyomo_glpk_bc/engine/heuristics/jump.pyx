"""Feasibility jump (Luteberget and Sartor, 2023): a local search that needs no LP.

One column at a time jumps to the value that minimises the weighted violation of the rows. Where
no jump helps, the violated rows gain weight.
"""

cimport cython
from libc.math cimport INFINITY, ceil, floor
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.containers cimport Entries, dot, largest_magnitude, line_of, uniform
from pyomo_glpk_bc.engine.search.gate cimport ACCEPTED

# Columns of violated rows that are weighed for each jump.
cdef int SAMPLE = 20


@cython.final
cdef class FeasibilityJump:
    def __init__(self, Gate gate):
        self.gate = gate
        self.state = gate.state

    cdef int run(self, long long budget) except -1 nogil:
        """Return whether a solution was found before `state.work` reached the budget."""
        cdef int column, row, best, _
        cdef double value, gain = 0, best_gain, best_value = 0
        cdef Entries entries
        for column in range(self.state.model.column_count):
            self.point.push_back(
                min(max(0.0, self.state.domain.lower[column]), self.state.domain.upper[column])
            )
        self.place.assign(self.state.model.row_count, -1)
        for row in range(self.state.model.row_count):
            entries = line_of(self.state.model.rows, row)
            self.activity.push_back(dot(entries, self.point.data()))
            self.weight.push_back(1 / (largest_magnitude(entries) + 1e-20))
            self._file(row)
        while not self.violated.empty():
            if self.state.work > budget or self.state.must_stop():
                return False
            best, best_gain = -1, 1e-9
            for _ in range(SAMPLE):
                row = self.violated[<int>(uniform(&self.state.random) * self.violated.size())]
                entries = line_of(self.state.model.rows, row)
                if entries.size == 0:
                    return False
                column = entries.index[<int>(uniform(&self.state.random) * entries.size)]
                value = self._best_value(column, &gain)
                if gain > best_gain:
                    best, best_gain, best_value = column, gain, value
            if best >= 0:
                self._move(best, best_value)
                continue
            for row in self.violated:
                self.weight[row] *= 1.3 if self.weight[row] < 1e12 else 1
            self.state.work += self.violated.size()
        return self.gate.offer(self.point.data(), b"feasibility jump", False) == ACCEPTED

    cdef double _excess(self, int row, double activity) noexcept nogil:
        return max(
            self.state.model.row_lower[row] - activity,
            activity - self.state.model.row_upper[row],
            0.0,
        )

    cdef int _file(self, int row) except -1 nogil:
        cdef bint is_violated = self._excess(row, self.activity[row]) > 1e-9
        if is_violated and self.place[row] < 0:
            self.place[row] = self.violated.size()
            self.violated.push_back(row)
        elif not is_violated and self.place[row] >= 0:
            self.violated[self.place[row]] = self.violated.back()
            self.place[self.violated.back()] = self.place[row]
            self.violated.pop_back()
            self.place[row] = -1
        return 0

    cdef double _best_value(self, int column, double* gain) except? -1 nogil:
        """The violation is convex and piecewise linear in a column, so follow its slope to zero."""
        cdef Entries entries = line_of(self.state.model.columns, column)
        cdef double lower = self.state.domain.lower[column], upper = self.state.domain.upper[column]
        cdef double old = self.point[column], value = lower + upper - old
        cdef double slope = 0, first, last, rate
        cdef bint is_integer = self.state.model.is_integer[column]
        cdef int k, row
        self.state.work += 4 * entries.size + 20
        if not is_integer or upper - lower != 1:
            self.kinks.clear()
            for k in range(entries.size):
                row, rate = entries.index[k], abs(entries.value[k]) * self.weight[entries.index[k]]
                first = (
                    old + (self.state.model.row_lower[row] - self.activity[row]) / entries.value[k]
                )
                last = (
                    old + (self.state.model.row_upper[row] - self.activity[row]) / entries.value[k]
                )
                if first > last:
                    first, last = last, first
                if first > -INFINITY:
                    slope -= rate
                    self.kinks.push_back(
                        pair[double, double](ceil(first - 1e-9) if is_integer else first, rate)
                    )
                if last < INFINITY:
                    self.kinks.push_back(
                        pair[double, double](floor(last + 1e-9) if is_integer else last, rate)
                    )
            sort(self.kinks.begin(), self.kinks.end())
            self.state.work += 20 * entries.size
            value = old
            for k in range(<int>self.kinks.size()):
                value = self.kinks[k].first
                slope += self.kinks[k].second
                if slope >= -1e-12:
                    break
            value = min(max(value, lower), upper)
        gain[0] = 0
        for k in range(entries.size):
            row = entries.index[k]
            gain[0] += self.weight[row] * (
                self._excess(row, self.activity[row])
                - self._excess(row, self.activity[row] + entries.value[k] * (value - old))
            )
        return value

    cdef int _move(self, int column, double value) except -1 nogil:
        cdef Entries entries = line_of(self.state.model.columns, column)
        cdef int k
        for k in range(entries.size):
            self.activity[entries.index[k]] += entries.value[k] * (value - self.point[column])
            self._file(entries.index[k])
        self.point[column] = value
        return 0
