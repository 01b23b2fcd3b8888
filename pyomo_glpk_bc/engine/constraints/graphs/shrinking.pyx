"""The support of a tour's LP, shrunk without losing a violated inequality.

Two nodes may merge if their edge has the value 1, and a third node's edges to them sum to 1
(Padberg and Rinaldi, 1990). So a path of such edges becomes one edge.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

ctypedef long long Key
ctypedef pair[Key, double] Keyed
cdef double ONE = 1 - 1e-6


@cython.final
cdef class ShrunkGraph:
    def __init__(self):
        self.links = Adjacency()

    cdef long long shrink(self, Graph graph) except -1 nogil:
        """Return the work."""
        cdef vector[int] target
        cdef long long work = 0
        cdef int node, edge
        self.node_count = graph.node_count
        self.members.resize(self.node_count)
        for node in range(self.node_count):
            self.members[node].assign(1, node)
            target.push_back(node)
        self.tail.clear()
        self.head.clear()
        self.value.clear()
        for edge in graph.support_edges:
            self.tail.push_back(graph.tail[edge])
            self.head.push_back(graph.head[edge])
            self.value.push_back(graph.value[edge])
        while True:
            work += 40 * self.tail.size()
            self._contract(target)
            if self.node_count < 6 or not self._find_pairs(target):
                return work

    cdef int expand(self, int node, vector[int]& nodes) except -1 nogil:
        nodes.insert(nodes.end(), self.members[node].begin(), self.members[node].end())
        return 0

    cdef int _find_pairs(self, vector[int]& target) except -1 nogil:
        """By node: the one that it joins, which comes no later. Return how many merge."""
        cdef vector[double] attached
        cdef vector[char] is_taken
        cdef int edge, node, place, first, second, other, witness, end, count = 0
        attached.resize(self.node_count)
        is_taken.resize(self.node_count)
        for node in range(self.node_count):
            target[node] = node
        for edge in self.edges:
            first, second, witness = self.tail[edge], self.head[edge], -1
            if self.value[edge] < ONE or is_taken[first] or is_taken[second]:
                continue
            for end in range(2):
                node = second if end else first
                for place in range(self.links.start[node], self.links.start[node + 1]):
                    other = self.links.other[place]
                    attached[other] += self.value[self.links.edge[place]]
                    if attached[other] > ONE and other != first and other != second:
                        witness = other
            for end in range(2):
                node = second if end else first
                for place in range(self.links.start[node], self.links.start[node + 1]):
                    attached[self.links.other[place]] = 0
            # A witness that has merged in this pass stays one, as both sets are tight.
            if witness >= 0:
                is_taken[first] = is_taken[second] = True
                target[second] = first
                count += 1
        return count

    cdef int _contract(self, vector[int]& target) except -1 nogil:
        cdef vector[Keyed] pairs
        cdef Key key
        cdef int node, k, first, second, count = 0
        for node in range(self.node_count):
            if target[node] == node:
                target[node], count = count, count + 1
                self.members[target[node]].swap(self.members[node])
            else:
                target[node] = target[target[node]]
                self.expand(node, self.members[target[node]])
        self.node_count = count
        for k in range(<int>self.tail.size()):
            first, second = target[self.tail[k]], target[self.head[k]]
            if first != second:
                key = <long long>min(first, second) * count + max(first, second)
                pairs.push_back(Keyed(key, self.value[k]))
        sort(pairs.begin(), pairs.end())
        self.edges.clear()
        self.tail.clear()
        self.head.clear()
        self.value.clear()
        for k in range(<int>pairs.size()):
            if k and pairs[k].first == pairs[k - 1].first:
                self.value.data()[self.value.size() - 1] += pairs[k].second
                continue
            self.edges.push_back(self.edges.size())
            self.tail.push_back(pairs[k].first // count)
            self.head.push_back(pairs[k].first % count)
            self.value.push_back(pairs[k].second)
        return self.links.build(count, self.edges, self.tail.data(), self.head.data())
