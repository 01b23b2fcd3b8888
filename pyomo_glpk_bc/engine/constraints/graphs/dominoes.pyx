"""Domino-parity inequalities (Letchford, 2000), which include blossoms and combs.

A domino is two disjoint sets of nodes A and B. With T their union, its weight
x(crossing T) + x(between A and B) - 3 is not negative where the subtour rows hold. Take an odd
number of dominoes and some edges, such that these edges and those between the dominoes' halves
add up to a cut, modulo 2. Then the dominoes' weights and the edges' values sum to 1 at least.

Light dominoes come from sets that grow by their most attached neighbour (Naddef and Thienel, 2002).
A set of edges is a cut if it meets each fundamental cycle evenly, so light sums that are cuts come
from Gaussian elimination modulo 2, with the lightest items first.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport sqrt
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport CROSSING, DOMINO, add_part
from pyomo_glpk_bc.engine.support.containers cimport next_random

cdef double HEAVIEST_DOMINO = 0.7
cdef double LEAST_VIOLATION = 0.02
# Of items that weigh nearly the same, the small ones come first, as they give sparse rows.
cdef double WEIGHT_OF_A_NODE = 0.002
cdef enum:
    LONGEST_CHAIN = 48
    ROOT_PASSES = 4
    TREE_PASSES = 2
    # Elimination takes the square of this in memory.
    MOST_CYCLES = 8192


cdef inline int _lowest_bit(uint64_t word) noexcept nogil:
    cdef int place = 0, width = 32
    while width:
        if word << (64 - width) == 0:
            word, place = word >> width, place + width
        width >>= 1
    return place


cdef inline void _add_to(uint64_t* target, const uint64_t* source, int words) noexcept nogil:
    cdef int k
    for k in range(words):
        target[k] ^= source[k]


@cython.final
cdef class DominoParitySeparator:
    def __init__(self):
        self.shrunk = ShrunkGraph()

    cdef long long separate(
        self, Graph graph, Random random, bint is_root, vector[Inequality]& found
    ) except -1 nogil:
        """For a point that satisfies the degree and subtour rows. Return the work."""
        cdef int k
        self.work = self.shrunk.shrink(graph)
        if self.shrunk.node_count < 6 or not self._find_cycle_basis(random):
            return self.work
        self.chains.clear()
        self.dominoes.clear()
        self.by_hash.clear()
        self.position.assign(self.shrunk.node_count, -1)
        for k in range(<int>self.shrunk.edges.size()):
            self._grow_chain(k, min(self.shrunk.node_count // 2, <int>LONGEST_CHAIN), random)
        self._write_vectors()
        self.combined.clear()
        self.combinations.clear()
        self.ranking.clear()
        self.by_hash.clear()
        for k in range(ROOT_PASSES if is_root else TREE_PASSES):
            self._eliminate(random, 0.05 * k)
        sort(self.ranking.begin(), self.ranking.end())
        for k in range(min(<int>self.ranking.size(), 20 + self.shrunk.node_count)):
            found.resize(found.size() + 1)
            self._write(self.combinations[self.ranking[k].second], found.back())
        return self.work

    cdef int _find_cycle_basis(self, Random random) except -1 nogil:
        """Give the edges their vectors. Return whether the graph is connected, and small enough."""
        cdef int count = self.shrunk.edges.size(), k = 0, place, node, other, edge, cycles = 0
        cdef int words = (count - self.shrunk.node_count) // 64 + 1
        self.tree_order.assign(1, 0)
        self.tree_edge.assign(self.shrunk.node_count, -1)
        while k < <int>self.tree_order.size():
            node, k = self.tree_order[k], k + 1
            for place in range(self.shrunk.links.start[node], self.shrunk.links.start[node + 1]):
                other = self.shrunk.links.other[place]
                if other != 0 and self.tree_edge[other] < 0:
                    self.tree_edge[other] = self.shrunk.links.edge[place]
                    self.tree_order.push_back(other)
        if k < self.shrunk.node_count or 64 * words > MOST_CYCLES:
            return False
        self.words = words
        self.vectors.assign(count * words, 0)
        self.hashes.assign(count, 0)
        for edge in range(count):
            if edge != self.tree_edge[self.shrunk.tail[edge]]:
                if edge != self.tree_edge[self.shrunk.head[edge]]:
                    self.vectors[edge * words + cycles // 64] = 1ULL << (cycles % 64)
                    next_random(random)
                    self.hashes[edge] = random.state ^ (random.state >> 29)
                    cycles += 1
        # The edges at a node are a cut, so their vectors sum to zero.
        for k in range(self.shrunk.node_count - 1, 0, -1):
            node = self.tree_order[k]
            edge = self.tree_edge[node]
            for place in range(self.shrunk.links.start[node], self.shrunk.links.start[node + 1]):
                other = self.shrunk.links.edge[place]
                if other != edge:
                    _add_to(&self.vectors[edge * words], &self.vectors[other * words], words)
                    self.hashes[edge] = self.hashes[edge] ^ self.hashes[other]
        return True

    cdef int _grow_chain(self, int seed, int longest, Random random) except -1 nogil:
        """From an edge. Each two of the growing sets give a domino: the smaller, and the rest."""
        # By the size of A, less one: what crosses it, and what lies between it and B.
        cdef double crossing[LONGEST_CHAIN]
        cdef double between[LONGEST_CHAIN]
        cdef uint64_t keys[LONGEST_CHAIN]
        cdef vector[pair[double, int]] frontier
        cdef int first = self.chains.size(), size, place, other, edge, k, best
        cdef bint turns = next_random(random) < 0.5
        cdef int node = self.shrunk.head[seed] if turns else self.shrunk.tail[seed]
        cdef double cut = 0, value
        cdef Domino domino
        for size in range(longest):
            self.position[node] = size
            self.chains.push_back(node)
            for place in range(self.shrunk.links.start[node], self.shrunk.links.start[node + 1]):
                other, edge = self.shrunk.links.other[place], self.shrunk.links.edge[place]
                value = self.shrunk.value[edge]
                if self.position[other] >= 0:
                    cut -= value
                    for k in range(self.position[other], size):
                        between[k] += value
                        keys[k] ^= self.hashes[edge]
                    continue
                cut += value
                if self.position[other] == -1:
                    self.position[other] = -2 - <int>frontier.size()
                    frontier.push_back(pair[double, int](0.01 * next_random(random), other))
                frontier[-2 - self.position[other]].first += value + 2 * (edge == seed)
            crossing[size], between[size], keys[size] = cut, 0, 0
            self.work += 30 + 2 * size + frontier.size()
            for k in range(size if cut < 3 + HEAVIEST_DOMINO else 0):
                if cut + between[k] - 3 < HEAVIEST_DOMINO:
                    value = max(cut + between[k] - 3, 0.0)
                    domino = Domino(first, first + k + 1, first + size + 1, value)
                    self._note_domino(domino, keys[k])
            best = 0
            for k in range(<int>frontier.size()):
                best = k if frontier[k].first > frontier[best].first else best
            node, frontier[best].first = frontier[best].second, -1
        for k in range(<int>frontier.size()):
            self.position[frontier[k].second] = -1
        self.position[self.chains[first]] = -1
        return 0

    cdef int _note_domino(self, Domino domino, uint64_t key) except -1 nogil:
        """Of those with one vector, only the lightest is kept."""
        cdef unordered_map[uint64_t, int].iterator match = self.by_hash.find(key)
        cdef Domino* known
        self.work += 10
        if match == self.by_hash.end():
            self.by_hash.insert(pair[uint64_t, int](key, self.dominoes.size()))
            self.dominoes.push_back(domino)
            return 0
        known = &self.dominoes[dereference(match).second]
        if domino.weight + 1e-6 * (domino.end - domino.first) < (
            known.weight + 1e-6 * (known.end - known.first)
        ):
            known[0] = domino
        return 0

    cdef int _list_between(self, Domino domino) except -1 nogil:
        cdef int k, place, node
        self.edges_between.clear()
        for k in range(domino.first, domino.middle):
            self.position[self.chains[k]] = 0
        for k in range(domino.middle, domino.end):
            node = self.chains[k]
            for place in range(self.shrunk.links.start[node], self.shrunk.links.start[node + 1]):
                if self.position[self.shrunk.links.other[place]] == 0:
                    self.edges_between.push_back(self.shrunk.links.edge[place])
        for k in range(domino.first, domino.middle):
            self.position[self.chains[k]] = -1
        self.work += 4 * (domino.end - domino.first)
        return 0

    cdef int _write_vectors(self) except -1 nogil:
        cdef int k, edge, count = self.shrunk.edges.size(), words = self.words
        self.vectors.resize((count + self.dominoes.size()) * words)
        for k in range(<int>self.dominoes.size()):
            self._list_between(self.dominoes[k])
            for edge in self.edges_between:
                _add_to(&self.vectors[(count + k) * words], &self.vectors[edge * words], words)
        return 0

    cdef inline double _weight(self, int item) noexcept nogil:
        if item < <int>self.shrunk.edges.size():
            return self.shrunk.value[item]
        return self.dominoes[item - self.shrunk.edges.size()].weight

    cdef inline int _size(self, int item) noexcept nogil:
        """A domino's nodes, and 0 for an edge."""
        item -= self.shrunk.edges.size()
        return 0 if item < 0 else self.dominoes[item].end - self.dominoes[item].first

    cdef int _eliminate(self, Random random, double noise) except -1 nogil:
        """An item that depends on earlier ones gives a sum that is a cut."""
        cdef vector[pair[double, int]] order
        # By pivot: a vector, which has no other pivot's bit, and the basic items that sum to it.
        cdef vector[uint64_t] rows, row
        cdef vector[int] basis, pivots
        cdef int item, k, word, bit, pivot, words = self.words
        cdef double key
        cdef uint64_t bits
        for item in range(<int>(self.shrunk.edges.size() + self.dominoes.size())):
            key = self._weight(item) + WEIGHT_OF_A_NODE * self._size(item)
            if self._weight(item) < 1 - LEAST_VIOLATION:
                order.push_back(pair[double, int](key + noise * next_random(random), item))
        sort(order.begin(), order.end())
        rows.resize(128 * words * words)
        row.resize(2 * words)
        for k in range(<int>order.size()):
            item, pivot = order[k].second, -1
            for word in range(words):
                row[word], row[words + word] = self.vectors[item * words + word], 0
            for word in range(words):
                bits = self.vectors[item * words + word]
                while bits:
                    bit, bits = 64 * word + _lowest_bit(bits), bits & (bits - 1)
                    _add_to(row.data(), &rows[2 * words * bit], 2 * words)
                    self.work += 4 + words
            for word in range(words):
                if row[word]:
                    pivot = 64 * word + _lowest_bit(row[word])
            self.work += 40
            if pivot < 0:
                self._note_combination(item, &row[words], basis)
                continue
            word = words + basis.size() // 64
            row[word] = row[word] | 1ULL << (basis.size() % 64)
            basis.push_back(item)
            for bit in pivots:
                if rows[2 * words * bit + pivot // 64] >> (pivot % 64) & 1:
                    _add_to(&rows[2 * words * bit], row.data(), 2 * words)
            _add_to(&rows[2 * words * pivot], row.data(), 2 * words)
            pivots.push_back(pivot)
            self.work += pivots.size()
        return 0

    cdef int _note_combination(
        self, int item, const uint64_t* others, vector[int]& basis
    ) except -1 nogil:
        cdef int first = self.combined.size(), word, size = self._size(item), teeth = size > 0
        cdef double violation = 1 - self._weight(item)
        cdef uint64_t bits, key = 0
        self.combined.push_back(item)
        for word in range(self.words):
            bits = others[word]
            while bits and violation > LEAST_VIOLATION:
                item, bits = basis[64 * word + _lowest_bit(bits)], bits & (bits - 1)
                violation -= self._weight(item)
                size, teeth = size + self._size(item), teeth + (self._size(item) > 0)
                self.combined.push_back(item)
        if violation > LEAST_VIOLATION and teeth % 2:
            for word in range(first, <int>self.combined.size()):
                bits = (self.combined[word] + 1) * 0x9E3779B97F4A7C15ULL
                key += bits ^ (bits >> 31)
            if self.by_hash.insert(pair[uint64_t, int](key, 0)).second:
                self.ranking.push_back(
                    pair[double, int](-violation / sqrt(size), self.combinations.size())
                )
                self.combinations.push_back(Combination(first, self.combined.size()))
                return 0
        self.combined.resize(first)
        return 0

    cdef int _write(self, Combination combination, Inequality& inequality) except -1 nogil:
        """The handle is the smaller side of the cut. The row is valid whichever set that is."""
        cdef vector[char] is_cut, is_in_handle
        cdef vector[int] numbers
        cdef Inequality teeth
        cdef Domino domino
        cdef int k, item, edge, node, size = 0, count = self.shrunk.edges.size(), side = 1
        is_cut.resize(count)
        for k in range(combination.first, combination.end):
            item = self.combined[k]
            if item < count:
                is_cut[item] = not is_cut[item]
                continue
            domino, side = self.dominoes[item - count], side + 3
            self._list_between(domino)
            for edge in self.edges_between:
                is_cut[edge] = not is_cut[edge]
            numbers.assign(1, 0)
            for node in range(domino.first, domino.end):
                if node == domino.middle:
                    numbers[0] = numbers.size() - 1
                self.shrunk.expand(self.chains[node], numbers)
            add_part(teeth, DOMINO, numbers)
        is_in_handle.resize(self.shrunk.node_count)
        for k in range(1, self.shrunk.node_count):
            node = self.tree_order[k]
            edge = self.tree_edge[node]
            item = self.shrunk.tail[edge] + self.shrunk.head[edge] - node
            is_in_handle[node] = is_in_handle[item] != is_cut[edge]
            size += is_in_handle[node]
        numbers.clear()
        for node in range(self.shrunk.node_count):
            if is_in_handle[node] == (2 * size <= self.shrunk.node_count):
                self.shrunk.expand(node, numbers)
        inequality.push_back(side)
        add_part(inequality, CROSSING, numbers)
        inequality.insert(inequality.end(), teeth.begin(), teeth.end())
        self.work += 3 * count + 2 * inequality.size()
        return 0
