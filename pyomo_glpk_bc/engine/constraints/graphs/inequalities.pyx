"""Inequalities as sets of nodes, and the rows that they are on the edges that are left.

A row on few edges holds only as long as the others stay zero. The sets hold for the whole graph.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport fabs, fmod
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport node_element
from pyomo_glpk_bc.engine.support.containers cimport add_entry, double_array, integer_array
from pyomo_glpk_bc.engine.support.graph_kernels cimport degree_of, is_marked

# Checks in a row that find a pooled inequality satisfied, before it leaves the pool.
cdef int PATIENCE = 300


cdef int add_part(Inequality& inequality, int kind, vector[int]& numbers) except -1 nogil:
    inequality.push_back(kind)
    inequality.push_back(numbers.size())
    inequality.insert(inequality.end(), numbers.begin(), numbers.end())
    return 0


cdef int add_term(Inequality& inequality, int element, int coefficient) except -1 nogil:
    inequality.push_back(TERM)
    inequality.push_back(2)
    inequality.push_back(element)
    inequality.push_back(coefficient)
    return 0


cdef inline uint64_t _mixed(uint64_t number) noexcept nogil:
    """The finalizer of SplitMix64 (Steele, Lea and Flood, 2014)."""
    number = (number + 0x9E3779B97F4A7C15ULL) * 0xBF58476D1CE4E5B9ULL
    number = (number ^ (number >> 29)) * 0x94D049BB133111EBULL
    return number ^ (number >> 32)


cdef uint64_t hash_of(Inequality& inequality) noexcept nogil:
    """It does not depend on the order of the parts, nor on that within them."""
    cdef uint64_t total = inequality[0], part
    cdef int place = 1, k
    while place < <int>inequality.size():
        part = inequality[place]
        for k in range(inequality[place + 1]):
            part += _mixed(inequality[place + 2 + k])
        total += _mixed(part)
        place += 2 + inequality[place + 1]
    return total


@cython.final
cdef class InequalityStore:
    def __len__(self):
        return self.members.size()

    cdef int add(self, Inequality& inequality, bint is_pooled) except -1 nogil:
        cdef uint64_t key = hash_of(inequality)
        cdef unordered_map[uint64_t, int].iterator match = self.by_hash.find(key)
        cdef int number = self.members.size()
        self.rows_given += 1
        if match == self.by_hash.end():
            self.members.push_back(inequality)
            self.patience.push_back(0)
            self.by_hash.insert(pair[uint64_t, int](key, number))
        else:
            number = dereference(match).second
        if is_pooled:
            if self.patience[number] == 0:
                self.pool.push_back(number)
            self.patience[number] = PATIENCE
        return 0

    def rows(self, condition):
        """Each as (columns, coefficients, lower, upper), for the condition as it was stated."""
        cdef RowBuilder builder = RowBuilder(Graph(condition), condition.columns.max(initial=0) + 1)
        cdef size_t number
        for number in range(self.members.size()):
            builder.build(self.members[number])
            columns = integer_array(builder.index.data(), builder.index.size())
            values = double_array(builder.value.data(), builder.value.size())
            if len(values) and values.max() < 0:
                yield columns, -values, -float("inf"), 0.0 - builder.lower
            else:
                yield columns, values, builder.lower, float("inf")


@cython.final
cdef class RowBuilder:
    def __init__(self, Graph graph, int column_count, SparseVector total=None):
        """Builders that take turns may share `total`."""
        self.graph, self.total = graph, total
        if total is None:
            self.total = SparseVector()
            self.total.resize(column_count)
        self.is_inside = Marks(graph.node_count)
        self.is_in_handle = Marks(graph.node_count)
        self.is_in_first = Marks(graph.node_count)

    cdef double violation(self, Inequality& inequality) except? -1 nogil:
        """At the graph's values."""
        self.makes_row = False
        self._sum(inequality, self.graph.support)
        return inequality[0] - self.constant

    cdef int build(self, Inequality& inequality) except -1 nogil:
        cdef int k
        cdef bint is_even = True
        cdef double value
        self.makes_row = True
        self._sum(inequality, self.graph.live)
        self.index.clear()
        self.value.clear()
        self.lower = inequality[0] - self.constant
        for k in range(self.total.count):
            value = self.total.value[self.total.index[k]]
            if fabs(value) > 1e-14:
                self.index.push_back(self.total.index[k])
                self.value.push_back(value)
                is_even &= value == 2 or value == -2 or fmod(value, 2) == 0
        self.total.clear()
        if is_even:
            self.lower *= 0.5
            for k in range(<int>self.value.size()):
                self.value.data()[k] *= 0.5
        return 0

    cdef inline void _add(self, int element, double coefficient) noexcept nogil:
        if self.makes_row and self.graph.column[element] >= 0:
            add_entry(self.total, self.graph.column[element], coefficient)
        else:
            self.constant += coefficient * self.graph.value[element]

    cdef int _sum(self, Inequality& inequality, Adjacency edges) except -1 nogil:
        cdef int place = 1, kind, count, edge, crosses
        cdef const int* numbers
        self.constant = 0
        while place < <int>inequality.size():
            kind, count = inequality[place], inequality[place + 1]
            numbers = inequality.data() + place + 2
            place += 2 + count
            if kind == TERM:
                self._add(numbers[0], numbers[1])
                continue
            if kind == DOMINO:
                self._count_between(numbers, count, edges)
                numbers, count = numbers + 1, count - 1
            self.is_inside.assign(numbers, count)
            if kind == LESS_INSIDE:
                self._add_inside(numbers, count, -1, edges)
            elif kind == CROSSING or kind == DOMINO:
                self._add_crossing(numbers, count, edges)
            else:
                self._add_boundary(kind, numbers, count, 1, edges)
        if self.counted.empty():
            return 0
        # An edge between the halves of s dominoes counts s times, and once more if that gives it
        # the parity that it has in the handle's cut. That cut has been counted.
        self.is_in_handle.assign(inequality.data() + 3, inequality[2])
        for edge in self.counted:
            crosses = is_marked(self.is_in_handle, self.graph.tail[edge]) != is_marked(
                self.is_in_handle, self.graph.head[edge]
            )
            if self.between[edge] > crosses:
                self._add(edge, 2 * ((self.between[edge] - crosses + 1) // 2))
            self.between[edge] = 0
        self.counted.clear()
        return 0

    cdef int _count_between(self, const int* numbers, int count, Adjacency edges) except -1 nogil:
        cdef int k, place, edge
        self.between.resize(self.graph.edge_count)
        self.is_in_first.assign(numbers + 1, numbers[0])
        for k in range(1 + numbers[0], count):
            self.work += degree_of(edges, numbers[k])
            for place in range(edges.start[numbers[k]], edges.start[numbers[k] + 1]):
                if is_marked(self.is_in_first, edges.other[place]):
                    edge = edges.edge[place]
                    if self.between[edge] == 0:
                        self.counted.push_back(edge)
                    self.between.data()[edge] += 1
        return 0

    cdef int _add_crossing(self, const int* nodes, int count, Adjacency edges) except -1 nogil:
        """By the degree rows, the edges within either side can stand for those between the two."""
        cdef int k, place, node, ends = 0, crossing = 0, inside, beyond
        cdef bint has_rows = True
        if not self.makes_row:
            self._add_boundary(CROSSING, nodes, count, 1, edges)
            return 0
        for k in range(count):
            has_rows &= self.graph.has_degree_row[nodes[k]]
            ends += degree_of(edges, nodes[k])
            for place in range(edges.start[nodes[k]], edges.start[nodes[k] + 1]):
                crossing += not is_marked(self.is_inside, edges.other[place])
        self.work += ends
        inside = (ends - crossing) // 2
        beyond = <int>self.graph.live_edges.size() - inside - crossing
        # As many arcs leave a set as enter it.
        crossing //= 1 + self.graph.is_directed
        if beyond < crossing and (beyond < inside or not has_rows):
            self.outside.clear()
            for node in range(self.graph.node_count):
                if not is_marked(self.is_inside, node):
                    if not self.graph.has_degree_row[node]:
                        break
                    self.outside.push_back(node)
            else:
                self.is_inside.assign(self.outside.data(), self.outside.size())
                self._add_by_degrees(self.outside.data(), self.outside.size(), edges)
                return 0
        if has_rows and inside < crossing:
            self._add_by_degrees(nodes, count, edges)
        elif self.graph.is_directed:
            self._add_boundary(ENTERING, nodes, count, 2, edges)
        else:
            self._add_boundary(CROSSING, nodes, count, 1, edges)
        return 0

    cdef void _add_by_degrees(self, const int* nodes, int count, Adjacency edges) noexcept nogil:
        cdef int k
        for k in range(count):
            self._add(node_element(self.graph, nodes[k]), 2)
        self._add_inside(nodes, count, -2, edges)

    cdef void _add_inside(
        self, const int* nodes, int count, double coefficient, Adjacency edges
    ) noexcept nogil:
        cdef int k, place
        for k in range(count):
            self.work += degree_of(edges, nodes[k])
            for place in range(edges.start[nodes[k]], edges.start[nodes[k] + 1]):
                if edges.other[place] < nodes[k] and is_marked(self.is_inside, edges.other[place]):
                    self._add(edges.edge[place], coefficient)

    cdef void _add_boundary(
        self, int kind, const int* nodes, int count, double coefficient, Adjacency edges
    ) noexcept nogil:
        cdef int k, place, other
        for k in range(count):
            self.work += 2 + degree_of(edges, nodes[k])
            if kind == MULTISTAR:
                self._add(node_element(self.graph, nodes[k]), -2 * self.graph.demand[nodes[k]])
            for place in range(edges.start[nodes[k]], edges.start[nodes[k] + 1]):
                other = edges.other[place]
                if is_marked(self.is_inside, other):
                    continue
                if kind == MULTISTAR:
                    self._add(edges.edge[place], 1 - 2 * self.graph.demand[other])
                elif kind == CROSSING or (
                    (self.graph.head[edges.edge[place]] == nodes[k]) == (kind == ENTERING)
                ):
                    self._add(edges.edge[place], coefficient)
