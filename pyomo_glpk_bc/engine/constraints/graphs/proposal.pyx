"""What a graph's heuristic knows of the costs, and the solution that it writes."""

cimport cython
from libc.math cimport fabs

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport node_element, node_value
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

cdef int MOST_NODES_IN_TABLE = 2000


@cython.final
cdef class Proposal:
    def __init__(self, Graph graph, Searcher searcher):
        self.graph, self.lp = graph, searcher.lp
        self.model, self.bounds = searcher.context.model, searcher.context.bounds

    cdef double least(self, int element) noexcept nogil:
        if self.graph.column[element] < 0:
            return self.graph.value[element]
        return self.bounds.lower[self.graph.column[element]]

    cdef double most(self, int element) noexcept nogil:
        if self.graph.column[element] < 0:
            return self.graph.value[element]
        return self.bounds.upper[self.graph.column[element]]

    cdef double cost(self, int element) noexcept nogil:
        if self.graph.column[element] < 0:
            return 0
        return self.model.cost[self.graph.column[element]]

    cdef double rank(self, int edge) noexcept nogil:
        """The lower, the more the edge promises."""
        if self.least(edge) > 0:
            return -2 * self.penalty
        if not self.is_guided:
            return self.cost(edge)
        if self.graph.value[edge] > 1e-6:
            return 1e-6 * self.cost(edge) - self.penalty * min(self.graph.value[edge], 1.0)
        return max(self.lp.reduced_cost(self.graph.column[edge]), 0.0) + 1e-3 * self.cost(edge)

    cdef bint visits(self, int node) noexcept nogil:
        """An optional node is visited if the LP would rather do so."""
        cdef int element = node_element(self.graph, node)
        if self.least(element) == self.most(element) or not self.is_guided:
            return self.least(element) > 0
        return node_value(self.graph, node) >= 0.5

    cdef int price_pairs(self) except -1 nogil:
        """For `distance`, by which missing edges are avoided and fixed ones sought."""
        cdef int edge, tail, head, count = self.graph.node_count
        cdef double largest = 0, price
        for edge in self.graph.live_edges:
            largest = max(largest, fabs(self.cost(edge)))
        self.penalty = 20 * largest if largest > 0 else 1
        self.tolerance = 1e-11 * self.penalty
        if count > MOST_NODES_IN_TABLE:
            return 0
        self.table.assign(count * count, self.penalty)
        for edge in self.graph.live_edges:
            tail, head = self.graph.tail[edge], self.graph.head[edge]
            price = min(self._price(edge), self.table[tail * count + head])
            self.table[tail * count + head] = price
            if not self.graph.is_directed:
                self.table[head * count + tail] = price
        return 0

    cdef double _price(self, int edge) noexcept nogil:
        if self.most(edge) == 0:
            return self.penalty
        return -self.penalty if self.least(edge) > 0 else self.cost(edge)

    cdef double look_up(self, int tail, int head) noexcept nogil:
        cdef double price = self.penalty
        cdef int place, edge
        for place in range(self.graph.live.start[tail], self.graph.live.start[tail + 1]):
            edge = self.graph.live.edge[place]
            if self.graph.live.other[place] == head:
                if not self.graph.is_directed or self.graph.tail[edge] == tail:
                    price = min(price, self._price(edge))
        return price

    cdef int start(self) except -1 nogil:
        """With nothing chosen."""
        cdef int column, edge
        for column in self.graph.column:
            if column >= 0:
                self.point[column] = 0
        self.room.resize(self.graph.edge_count)
        for edge in self.graph.live_edges:
            self.room[edge] = self.most(edge)
        return 0

    cdef void assign(self, int element, double value) noexcept nogil:
        if self.graph.column[element] >= 0:
            self.point[self.graph.column[element]] = value

    cdef bint take(self, int tail, int head) noexcept nogil:
        """Choose the best edge between two nodes once more; return whether there is one."""
        cdef int place, edge, best = -1
        for place in range(self.graph.live.start[tail], self.graph.live.start[tail + 1]):
            edge = self.graph.live.edge[place]
            if self.graph.live.other[place] == head and self.room[edge] > 0.5:
                if not self.graph.is_directed or self.graph.tail[edge] == tail:
                    if best < 0 or self._price(edge) < self._price(best):
                        best = edge
        if best < 0:
            return False
        self.room.data()[best] -= 1
        if self.graph.column[best] >= 0:
            self.point[self.graph.column[best]] += 1
        self.assign(node_element(self.graph, tail), 1)
        return True
