"""The flow network among a model's rows, and minimum cuts in it.

It only suggests which rows to sum, so a wrong guess at the structure makes no cut invalid.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.state.bounds cimport is_binary
from pyomo_glpk_bc.engine.support.containers cimport Entries, append, line_of


cdef enum:
    UNREACHED = -1


@cython.final
cdef class Network:
    def __init__(self, Model model):
        self.model = model
        self.incident = DynamicSparseMatrix()

    cdef int detect(self, GlobalBounds bounds) except -1 nogil:
        """Take rows greedily, equations first, while each column has at most a head and a tail.

        Rows are visited from neighbour to neighbour, so that a row's sign is never a free guess
        that a later one contradicts.
        """
        cdef vector[int] arc_of, queue
        cdef vector[double] units
        cdef vector[char] is_listed
        cdef Entries neighbours
        cdef int start, row, k, place, count = self.model.row_count
        cdef size_t head, known
        cdef bint is_second_pass
        arc_of.assign(self.model.column_count, -1)
        is_listed.resize(count)
        self.rows.push_back(-1)
        self.factors.push_back(0)
        for row in range(count):
            units.push_back(self._unit(bounds, row))
        for start in range(2 * count):
            is_second_pass, head = start >= count, 0
            queue.assign(1, start % count)
            while head < queue.size():
                row, known = queue[head], self.arcs.size()
                head += 1
                if is_listed[row] or units[row] == 0:
                    continue
                if not is_second_pass and self.model.row_lower[row] < self.model.row_upper[row]:
                    continue
                is_listed[row] = True
                self._try_row(row, units[row], arc_of)
                for k in range(<int>known, <int>self.arcs.size()):
                    neighbours = line_of(self.model.columns, self.arcs[k].column)
                    for place in range(neighbours.size):
                        queue.push_back(neighbours.index[place])
        self.incident.reset(self.rows.size())
        for k in range(<int>self.arcs.size()):
            append(self.incident, self.arcs[k].head, k, 1)
            append(self.incident, self.arcs[k].tail, k, -1)
        self.capacity.resize(self.arcs.size())
        self.flow.resize(self.arcs.size())
        self.is_source.resize(self.rows.size())
        self.reached_by.assign(self.rows.size(), UNREACHED)
        self.work += 10 * self.model.nonzero_count
        return 0

    cdef double _unit(self, GlobalBounds bounds, int row) noexcept nogil:
        """The size of all its entries on flows, which are the columns that are not binary; or 0."""
        cdef Entries entries = line_of(self.model.rows, row)
        cdef double unit = 0
        cdef int k, flows = 0
        for k in range(entries.size):
            if not is_binary(bounds, entries.index[k]):
                if flows and fabs(entries.value[k]) != unit:
                    return 0
                unit, flows = fabs(entries.value[k]), flows + 1
        return unit if flows > 1 and 2 * flows >= entries.size else 0

    cdef int _try_row(self, int row, double unit, vector[int]& arc_of) except -1 nogil:
        cdef Entries entries = line_of(self.model.rows, row)
        cdef int k, column, node = self.rows.size()
        cdef double sign = 0, needed
        cdef Arc* arc
        for k in range(entries.size):
            if arc_of[entries.index[k]] >= 0:
                arc = &self.arcs[arc_of[entries.index[k]]]
                needed = 1 if (arc.head == 0) == (entries.value[k] > 0) else -1
                if (arc.head and arc.tail) or sign == -needed:
                    return 0
                sign = needed
        sign = sign or (1 if self.model.row_lower[row] > -INFINITY else -1)
        self.rows.push_back(row)
        self.factors.push_back(sign / unit)
        for k in range(entries.size):
            column = entries.index[k]
            if self.model.is_integer[column] and self.model.upper[column] == 1:
                continue
            if arc_of[column] < 0:
                arc_of[column] = self.arcs.size()
                self.arcs.push_back(Arc(column, 0, 0))
            if sign * entries.value[k] > 0:
                self.arcs[arc_of[column]].head = node
            else:
                self.arcs[arc_of[column]].tail = node
        return 0

    cdef int isolate(self, int sink, double enough) except -1 nogil:
        """Return whether the sources can send less than enough. If so, `inside` is the cut."""
        cdef int node, source, number
        cdef double step, room
        cdef Arc* arc
        cdef bint is_forward
        self.clear_flow()
        while enough > 0:
            source = node = self._reach_source(sink)
            if source < 0:
                return True
            step = enough
            while node != sink:
                number = self.reached_by[node]
                arc = &self.arcs[number]
                is_forward = arc.tail == node
                room = self.capacity[number] - self.flow[number]
                step = min(step, room if is_forward else self.flow[number])
                node = arc.head if is_forward else arc.tail
            node = source
            while node != sink:
                number = self.reached_by[node]
                arc = &self.arcs[number]
                self.used.push_back(number)
                self.flow.data()[number] += step if arc.tail == node else -step
                node = arc.head if arc.tail == node else arc.tail
            enough -= step
        return False

    cdef int _reach_source(self, int sink) except -2 nogil:
        """Search backwards over the arcs that have room. Return the source reached, or -1."""
        cdef size_t head = 0
        cdef int node, k, number, other
        cdef Entries arcs
        cdef bint enters
        for node in self.inside:
            self.reached_by[node] = UNREACHED
        self.inside.assign(1, sink)
        self.reached_by[sink] = 0
        while head < self.inside.size():
            arcs = line_of(self.incident, self.inside[head])
            head += 1
            self.work += 3 * arcs.size + 5
            for k in range(arcs.size):
                number, enters = arcs.index[k], arcs.value[k] > 0
                other = self.arcs[number].tail if enters else self.arcs[number].head
                if self.reached_by[other] == UNREACHED and 1e-6 < (
                    self.capacity[number] - self.flow[number] if enters else self.flow[number]
                ):
                    self.reached_by[other] = number
                    self.inside.push_back(other)
                    if self.is_source[other]:
                        return other
        return -1

    cdef void clear_flow(self) noexcept nogil:
        cdef int number
        for number in self.used:
            self.flow[number] = 0
        self.used.clear()

    cdef void reverse(self) noexcept nogil:
        """Turn every arc round, so that supplies become demands."""
        cdef int k
        for k in range(<int>self.arcs.size()):
            self.arcs[k].head, self.arcs[k].tail = self.arcs[k].tail, self.arcs[k].head
        for k in range(<int>self.factors.size()):
            self.factors[k] = -self.factors[k]
        for k in range(self.incident.used):
            self.incident.value[k] = -self.incident.value[k]
