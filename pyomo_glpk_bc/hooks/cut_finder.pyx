"""The compiled part of `graphs.Graph`. Nodes and edges are numbers here."""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport integer_array, read_doubles, read_integers
from pyomo_glpk_bc.engine.support.flows cimport FlowNetwork
from pyomo_glpk_bc.engine.support.graph_kernels cimport (
    Adjacency,
    DisjointSets,
    Marks,
    is_marked,
    shuffle,
)

import numpy as np

cdef double ZERO = 1e-9


@cython.final
cdef class CutFinder:
    cdef int node_count
    cdef bint is_directed
    cdef vector[int] tail
    cdef vector[int] head
    cdef vector[double] value
    cdef Adjacency adjacency
    cdef FlowNetwork network
    cdef Marks marks
    cdef vector[int] nodes
    cdef vector[int] edges

    def __init__(self, int node_count, tails, heads, bint is_directed):
        self.node_count, self.is_directed = node_count, is_directed
        read_integers(self.tail, tails)
        read_integers(self.head, heads)
        read_integers(self.edges, np.arange(len(tails)))
        self.adjacency, self.network, self.marks = Adjacency(), FlowNetwork(), Marks(node_count)
        self.adjacency.build(node_count, self.edges, self.tail.data(), self.head.data())

    def components(self, values, double least):
        """By node: a node that stands for its component, in the edges above a value."""
        cdef DisjointSets sets = DisjointSets()
        cdef int edge
        sets.reset(self.node_count)
        for edge in np.flatnonzero(values > least).tolist():
            sets.join(self.tail[edge], self.head[edge])
        return [sets.find(edge) for edge in range(self.node_count)]

    def crossing(self, nodes):
        """The edges with one end among distinct nodes; of arcs, those that enter."""
        read_integers(self.nodes, nodes)
        self._list_edges(self.nodes, True)
        return integer_array(self.edges.data(), self.edges.size())

    def inside(self, nodes):
        read_integers(self.nodes, nodes)
        self._list_edges(self.nodes, False)
        return np.unique(integer_array(self.edges.data(), self.edges.size()))

    cdef int _list_edges(self, vector[int]& nodes, bint crosses) except -1:
        cdef int node, place, edge
        self.marks.assign(nodes.data(), nodes.size())
        self.edges.clear()
        for node in nodes:
            for place in range(self.adjacency.start[node], self.adjacency.start[node + 1]):
                edge = self.adjacency.edge[place]
                if is_marked(self.marks, self.adjacency.other[place]) != crosses:
                    if self.head[edge] == node or (crosses and not self.is_directed):
                        self.edges.push_back(edge)
        return 0

    cdef int _build(self, values, int source, bint is_reversed) except -1:
        cdef int edge
        cdef double value
        read_doubles(self.value, values)
        self.network.reset(self.node_count)
        self.network.is_source[source] = True
        for edge in range(<int>self.tail.size()):
            value = self.value[edge]
            if value > ZERO:
                self.network.add(
                    self.tail[edge],
                    self.head[edge],
                    0 if is_reversed else value,
                    value if is_reversed or not self.is_directed else 0,
                )
        return 0

    def cuts_among(self, values, terminals, double below, bint is_reversed):
        """Sets that have some of the terminals but not the first, and into which less can flow."""
        cdef vector[int] sinks
        cdef int sink
        found = []
        self._build(values, terminals[0], is_reversed)
        read_integers(sinks, terminals[1:])
        shuffle(sinks, 1)
        for sink in sinks:
            if self.network.push(sink, below) < below:
                found.append(_side_of(self.network))
            self.network.clear_flow()
            self.network.is_source[sink] = True
        return found

    def cuts_from(self, values, int source, sinks, thresholds):
        """The same for thresholds that do not rise, with a set for each sink that has one.

        Of the minimum cuts nearest to either end, it takes the one with fewer edges. The LP needs
        far fewer of such rows (Koch and Martin, 1998).
        """
        cdef double threshold
        cdef int sink
        found = []
        self._build(values, source, False)
        for sink, threshold in zip(sinks, thresholds):
            if self.network.push(sink, threshold) >= threshold:
                self.network.is_source[sink] = True
            else:
                found.append(self._sparser_side())
            self.network.clear_flow()
        return found

    cdef object _sparser_side(self):
        cdef int node
        near = _side_of(self.network)
        self._list_edges(self.network.side, True)
        cdef size_t near_count = self.edges.size()
        self.network.find_source_side()
        self.nodes.clear()
        for node in range(self.node_count):
            if not is_marked(self.network.is_in_side, node):
                self.nodes.push_back(node)
        self._list_edges(self.nodes, True)
        if self.edges.size() >= near_count:
            return near
        return integer_array(self.nodes.data(), self.nodes.size())


cdef object _side_of(FlowNetwork network):
    return integer_array(network.side.data(), network.side.size())
