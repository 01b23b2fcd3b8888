"""Maximum flows from a set of sources, by blocking flows on shortest paths (Dinitz, 1970).

Separation asks of many sinks whether a little flow can reach them. A sink that has passed can be
shrunk into the sources (Padberg and Rinaldi, 1990), as no cut that is sought parts it from them.
Paths are sought backwards from the sink, so they get shorter as the sources spread.
"""

cimport cython

from pyomo_glpk_bc.engine.support.graph_kernels cimport clear_marks, is_marked, mark

cdef double SATURATED = 1e-10


@cython.final
cdef class FlowNetwork:
    def __init__(self):
        self.is_in_side = Marks(0)

    cdef int reset(self, int node_count) except -1 nogil:
        self.node_count = node_count
        self.tail.clear()
        self.capacity.clear()
        self.residual.clear()
        self.next_in.clear()
        self.used.clear()
        self.first_in.assign(node_count, -1)
        self.is_source.assign(node_count, False)
        self.distance.resize(node_count)
        self.untried.resize(node_count)
        self.is_in_side.stamps.resize(node_count)
        return 0

    cdef int add(self, int tail, int head, double forward, double backward) except -1 nogil:
        """Return the number of the forward arc."""
        cdef int arc = self.tail.size()
        self.tail.push_back(tail)
        self.tail.push_back(head)
        self.capacity.push_back(forward)
        self.capacity.push_back(backward)
        self.residual.push_back(forward)
        self.residual.push_back(backward)
        self.next_in.push_back(self.first_in[head])
        self.next_in.push_back(self.first_in[tail])
        self.first_in[head], self.first_in[tail] = arc, arc + 1
        self.work += 10
        return arc

    cdef void set_capacity(self, int arc, double capacity) noexcept nogil:
        """It must not fall below the arc's flow."""
        self.residual[arc] = capacity - (self.capacity[arc] - self.residual[arc])
        self.capacity[arc] = capacity

    cdef double push(self, int sink, double wanted) except -1 nogil:
        """Add flow to a node that is no source, until there is so much more. Return how much."""
        cdef double missing = wanted
        cdef int source
        while missing > 0:
            source = self._nearest_source(sink)
            if source < 0:
                break
            missing = self._block(source, sink, missing)
        return wanted - missing

    cdef double _block(self, int source, int sink, double missing) except -1 nogil:
        """Fill the shortest paths between two nodes. Return the flow that is then missing."""
        cdef int node = source, arc, other
        cdef double amount
        self.path.clear()
        while missing > 0:
            if node == sink:
                amount = missing
                for arc in self.path:
                    amount = min(amount, self.residual[arc])
                for arc in self.path:
                    self.residual.data()[arc] -= amount
                    self.residual.data()[arc ^ 1] += amount
                    self.used.push_back(arc)
                self.path.clear()
                node, missing = source, missing - amount
                continue
            arc = self.untried[node]
            while arc >= 0:
                other = self.tail[arc]
                self.work += 2
                if self.residual[arc ^ 1] > SATURATED and is_marked(self.is_in_side, other):
                    if self.distance[other] == self.distance[node] - 1:
                        break
                arc = self.next_in[arc]
            self.untried[node] = arc
            if arc >= 0:
                self.path.push_back(arc ^ 1)
                node = self.tail[arc]
            elif node == source:
                break
            else:
                self.distance[node] = -2
                node = self.tail[self.path.back()]
                self.path.pop_back()
        return missing

    cdef void clear_flow(self) noexcept nogil:
        cdef int arc
        for arc in self.used:
            self.residual[arc], self.residual[arc ^ 1] = self.capacity[arc], self.capacity[arc ^ 1]
        self.used.clear()

    cdef int _nearest_source(self, int sink) except -2 nogil:
        cdef size_t place = 0
        cdef int arc, node, further
        self.side.assign(1, sink)
        self.distance[sink] = 0
        clear_marks(self.is_in_side)
        mark(self.is_in_side, sink)
        while place < self.side.size():
            arc, further = self.first_in[self.side[place]], self.distance[self.side[place]] + 1
            place += 1
            while arc >= 0:
                node = self.tail[arc]
                self.work += 2
                if self.residual[arc] > SATURATED and not is_marked(self.is_in_side, node):
                    self.distance[node], self.untried[node] = further, self.first_in[node]
                    if self.is_source[node]:
                        return node
                    mark(self.is_in_side, node)
                    self.side.push_back(node)
                arc = self.next_in[arc]
        return -1

    cdef int find_source_side(self) except -1 nogil:
        """Make `side` the sources' side of the minimum cut that lies nearest to them."""
        cdef size_t place = 0
        cdef int arc, node
        self.side.clear()
        for node in range(self.node_count):
            if self.is_source[node]:
                self.side.push_back(node)
        self.is_in_side.assign(self.side.data(), self.side.size())
        while place < self.side.size():
            arc = self.first_in[self.side[place]]
            place += 1
            while arc >= 0:
                node = self.tail[arc]
                self.work += 2
                if self.residual[arc ^ 1] > SATURATED and not is_marked(self.is_in_side, node):
                    mark(self.is_in_side, node)
                    self.side.push_back(node)
                arc = self.next_in[arc]
        return 0
