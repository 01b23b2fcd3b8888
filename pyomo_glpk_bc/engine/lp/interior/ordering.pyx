"""A fill-reducing order for a symmetric matrix, by elimination in a quotient graph.

Eliminated vertices become *elements*, which stand for cliques. Degrees are approximate (Amestoy,
Davis and Duff, 1996), and the pivot is the vertex with the least approximate fill for each of the
columns that it stands for (Rothberg and Eisenstat, 1998).
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    integer_array,
    line_of,
    read_integers,
)

import numpy as np

# A vertex is looked at whenever a neighbour goes, so its cost is quadratic in its degree. Those of
# the greatest degrees come last without a look, until the squares sum to this much for each entry.
cdef double MOST_SQUARES_AN_ENTRY = 300
cdef int LEAST_DENSE_DEGREE = 200
cdef long long WORK_BETWEEN_CLOCK_CHECKS = 1_000_000


def fill_reducing_order(graph, is_first, Clock clock, double most_operations=INFINITY):
    """The order and the work done. The order is None if the factor would cost more, or time is up.

    `graph` is symmetric and has no diagonal. The vertices that `is_first` marks come first, and
    no two of them may be adjacent.
    """
    cdef QuotientGraph quotient = QuotientGraph(graph, is_first)
    cdef bint is_done
    with nogil:
        is_done = quotient.eliminate_all(clock, most_operations)
    if not is_done:
        return None, quotient.work
    order = integer_array(quotient.order.data(), quotient.order.size())
    return np.append(order, quotient.dense), quotient.work


def _dense_vertices(degrees, is_first):
    """The least first."""
    ranking = np.argsort(np.where(is_first, 0, degrees), kind="stable")
    ranked = np.where(is_first, 0, degrees)[ranking].astype(float)
    is_dense = np.cumsum(ranked**2) > MOST_SQUARES_AN_ENTRY * degrees.sum()
    return ranking[is_dense & (ranked >= LEAST_DENSE_DEGREE)]


cdef struct Vertex:
    # Its list in `store`. That of a variable has its elements first, and then variables.
    long long start
    int length
    int element_count
    # The columns that a variable stands for. It is negated while the variable is next to the
    # pivot, and 0 for an element or for a variable that has become part of another.
    int weight
    # For an element, the weight of its variables.
    int degree
    # For an element: 0 once it is absorbed, and else `stamp` plus its weight outside the pivot.
    long long outside


cdef struct Link:
    # A variable's place among those of one score or, for a moment, of one hash.
    int bucket
    int preceding
    int following
    # The columns that it stands for.
    int next_member
    int last_member


@cython.final
cdef class QuotientGraph:
    cdef vector[Vertex] vertices
    cdef vector[Link] links
    cdef vector[int] store
    cdef vector[int] by_score
    cdef vector[int] by_hash
    cdef int least_score
    cdef long long stamp
    # The weight of all variables.
    cdef int remaining
    cdef vector[int] order
    cdef object dense
    cdef double operations
    cdef long long work

    def __init__(self, graph, is_first):
        cdef DynamicSparseMatrix lines = read_matrix(graph)
        cdef vector[int] kinds
        self.dense = _dense_vertices(np.diff(graph.indptr), is_first)
        flags = is_first.astype(np.intc)
        flags[self.dense] = -1
        read_integers(kinds, flags)
        with nogil:
            self._load(lines, kinds)

    cdef int _load(self, DynamicSparseMatrix lines, vector[int]& kinds) except -1 nogil:
        """A kind is 1 for an element, 0 for a variable, and -1 for a vertex that is left out."""
        cdef int count = kinds.size(), vertex, k, kind
        cdef long long degree
        cdef Entries line
        cdef Vertex* own
        self.vertices.resize(count)
        self.links.resize(count)
        self.by_score.assign(2 * count + 2, -1)
        self.by_hash.assign(count, -1)
        self.store.reserve(2 * <size_t>lines.used)
        self.stamp = 2
        for vertex in range(count):
            own, line = &self.vertices[vertex], line_of(lines, vertex)
            own.start, own.weight, own.outside = self.store.size(), kinds[vertex] == 0, 1
            for kind in range(1, -1, -1):
                own.element_count = self.store.size() - own.start
                for k in range(line.size if kinds[vertex] >= 0 else 0):
                    if kinds[line.index[k]] == kind:
                        self.store.push_back(line.index[k])
            own.length = own.degree = self.store.size() - own.start
            self.links[vertex] = Link(0, -1, -1, -1, vertex)
            self.remaining += own.weight
            if kinds[vertex] == 1:
                self.order.push_back(vertex)
                self.operations += (own.degree + 1.0) ** 2
        for vertex in range(count):
            own = &self.vertices[vertex]
            if own.weight:
                degree = own.length - own.element_count
                for k in range(own.element_count):
                    degree += self.vertices[self.store[own.start + k]].degree - 1
                own.degree = min(degree, self.remaining - 1)
                self._insert(vertex, 0)
        self.work += 4 * <long long>lines.used + 20 * count
        return 0

    cdef int eliminate_all(self, Clock clock, double most_operations) except -1 nogil:
        cdef long long next_check = 0
        while self.remaining:
            if self.operations > most_operations:
                return False
            if self.work >= next_check:
                next_check = self.work + WORK_BETWEEN_CLOCK_CHECKS
                if clock.expired():
                    return False
            while self.by_score[self.least_score] < 0:
                self.least_score += 1
            self._eliminate(self.by_score[self.least_score])
        return True

    cdef void _insert(self, int variable, int clique) noexcept nogil:
        """`clique` is the weight of its neighbours that are known to be adjacent already."""
        cdef double degree = self.vertices[variable].degree
        cdef double fill = max(degree * degree - <double>clique * clique, 0.0)
        cdef int score = <int>(2 * sqrt(fill / self.vertices[variable].weight))
        cdef Link* link = &self.links[variable]
        link.bucket, link.preceding, link.following = score, -1, self.by_score[score]
        if link.following >= 0:
            self.links[link.following].preceding = variable
        self.by_score[score] = variable
        self.least_score = min(self.least_score, score)

    cdef void _unlink(self, int variable) noexcept nogil:
        cdef Link* link = &self.links[variable]
        if link.following >= 0:
            self.links[link.following].preceding = link.preceding
        if link.preceding >= 0:
            self.links[link.preceding].following = link.following
        else:
            self.by_score[link.bucket] = link.following

    cdef void _join(self, int leader, int variable) noexcept nogil:
        self.links[self.links[leader].last_member].next_member = variable
        self.links[leader].last_member = self.links[variable].last_member
        self.vertices[variable].weight = self.vertices[variable].outside = 0

    cdef int _eliminate(self, int pivot) except -1 nogil:
        cdef Vertex* vertices = self.vertices.data()
        cdef Vertex* element = &vertices[pivot]
        cdef Vertex* own
        cdef int k, variable, kept = 0, weight = element.weight, size
        self._unlink(pivot)
        self._form_element(pivot)
        cdef int* members = self.store.data() + element.start
        self._measure_elements(members, element.length)
        for k in range(element.length):
            variable = members[k]
            if not self._update(variable, pivot):
                weight -= vertices[variable].weight
                element.degree += vertices[variable].weight
                self._join(pivot, variable)
        self.stamp += self.vertices.size() + 1
        self._merge_equal_variables(members, element.length)
        self.remaining -= weight
        for k in range(element.length):
            variable, own = members[k], &vertices[members[k]]
            if own.weight:
                own.weight = -own.weight
                size = element.degree - own.weight
                own.degree = min(own.degree + size, self.remaining - own.weight)
                self._insert(variable, size)
                members[kept] = variable
                kept += 1
        element.length, element.outside = kept, kept > 0
        self.store.resize(element.start + kept)
        size = element.degree
        while pivot >= 0:
            self.order.push_back(pivot)
            size += 1
            self.operations += <double>size * size
            pivot = self.links[pivot].next_member
        return 0

    cdef int _form_element(self, int pivot) except -1 nogil:
        """Its list becomes that of all its neighbours, and its own elements are absorbed."""
        cdef Vertex* vertices = self.vertices.data()
        cdef Vertex own = vertices[pivot]
        cdef long long start = self.store.size(), first, end, place
        cdef int k, variable, element, degree = 0
        vertices[pivot].weight = 0
        for k in range(own.element_count + 1):
            first, end = own.start + own.element_count, own.start + own.length
            if k < own.element_count:
                element = self.store[own.start + k]
                first, end = vertices[element].start, vertices[element].start
                end += vertices[element].length if vertices[element].outside else 0
                vertices[element].outside = 0
            for place in range(first, end):
                variable = self.store[place]
                if vertices[variable].weight > 0:
                    degree += vertices[variable].weight
                    vertices[variable].weight = -vertices[variable].weight
                    self.store.push_back(variable)
                    self._unlink(variable)
            self.work += 3 * (end - first) + 10
        vertices[pivot].start, vertices[pivot].length = start, self.store.size() - start
        vertices[pivot].degree = degree
        return 0

    cdef void _measure_elements(self, const int* members, int count) noexcept nogil:
        cdef Vertex* vertices = self.vertices.data()
        cdef Vertex* own
        cdef Vertex* element
        cdef int k, place
        for k in range(count):
            own = &vertices[members[k]]
            for place in range(own.element_count):
                element = &vertices[self.store[own.start + place]]
                if element.outside >= self.stamp:
                    element.outside += own.weight
                elif element.outside:
                    element.outside = self.stamp + element.degree + own.weight
            self.work += 2 * own.element_count + own.length + 20

    cdef bint _update(self, int variable, int pivot) noexcept nogil:
        """Prune its list, and bound its degree outside the pivot; return whether there is any."""
        cdef Vertex* vertices = self.vertices.data()
        cdef Vertex* own = &vertices[variable]
        cdef int* line = self.store.data() + own.start
        cdef int k, other, kept = 0, elements
        cdef long long degree = 0
        cdef size_t code = 0
        for k in range(own.element_count):
            other = line[k]
            if vertices[other].outside > self.stamp:
                degree += vertices[other].outside - self.stamp
                code += other
                line[kept] = other
                kept += 1
            else:
                vertices[other].outside = 0
        elements = kept
        for k in range(own.element_count, own.length):
            other = line[k]
            if vertices[other].weight > 0:
                degree += vertices[other].weight
                code += other
                line[kept] = other
                kept += 1
        if kept == 0:
            return False
        # There is room, as the list has lost the pivot or one of the pivot's elements.
        line[kept] = line[elements]
        line[elements] = pivot
        own.element_count, own.length = elements + 1, kept + 1
        own.degree = min(<long long>own.degree, degree)
        k = code % self.by_hash.size()
        self.links[variable].bucket, self.links[variable].following = k, self.by_hash[k]
        self.by_hash[k] = variable
        return True

    cdef void _merge_equal_variables(self, const int* members, int count) noexcept nogil:
        cdef Vertex* vertices = self.vertices.data()
        cdef int k, leader, other, bucket
        for k in range(count):
            if vertices[members[k]].weight == 0:
                continue
            bucket = self.links[members[k]].bucket
            leader, self.by_hash[bucket] = self.by_hash[bucket], -1
            while leader >= 0:
                other = self.links[leader].following if vertices[leader].weight else -1
                if other >= 0:
                    self._mark_list(leader)
                while other >= 0:
                    if vertices[other].weight and self._has_marked_list(other, leader):
                        vertices[leader].weight += vertices[other].weight
                        self._join(leader, other)
                    other = self.links[other].following
                    self.work += 3
                leader = self.links[leader].following
        self.stamp += 1

    cdef void _mark_list(self, int variable) noexcept nogil:
        cdef Vertex* own = &self.vertices[variable]
        cdef int k
        self.stamp += 1
        for k in range(own.length):
            if self.vertices[self.store[own.start + k]].outside:
                self.vertices[self.store[own.start + k]].outside = self.stamp

    cdef bint _has_marked_list(self, int variable, int leader) noexcept nogil:
        cdef Vertex* own = &self.vertices[variable]
        cdef int k
        if own.length != self.vertices[leader].length:
            return False
        for k in range(own.length):
            if self.vertices[self.store[own.start + k]].outside != self.stamp:
                return False
        return True
