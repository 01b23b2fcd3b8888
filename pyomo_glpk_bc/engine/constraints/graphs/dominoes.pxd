cimport cython
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport Graph
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport Inequality
from pyomo_glpk_bc.engine.constraints.graphs.shrinking cimport ShrunkGraph
from pyomo_glpk_bc.engine.support.containers cimport Random


cdef struct Domino:
    # In `chains`, A runs from `first` up to `middle`, and B from there up to `end`.
    int first
    int middle
    int end
    double weight


cdef struct Combination:
    # Its items are in `combined`, from `first` up to `end`.
    int first
    int end


@cython.final
cdef class DominoParitySeparator:
    cdef ShrunkGraph shrunk
    # A spanning tree: the nodes from its root outwards, and by node, the edge to its parent.
    cdef vector[int] tree_order
    cdef vector[int] tree_edge
    # The items are the edges, and then the dominoes. Each has a vector of so many words, with a bit
    # for each fundamental cycle that it meets an odd number of times.
    cdef int words
    cdef vector[uint64_t] vectors
    # By edge: a linear hash of its vector.
    cdef vector[uint64_t] hashes
    cdef vector[int] chains
    cdef vector[Domino] dominoes
    cdef unordered_map[uint64_t, int] by_hash
    cdef vector[int] position
    cdef vector[int] edges_between
    cdef vector[int] combined
    cdef vector[Combination] combinations
    cdef vector[pair[double, int]] ranking
    cdef long long work

    cdef long long separate(
        self, Graph graph, Random random, bint is_root, vector[Inequality]& found
    ) except -1 nogil
    cdef int _find_cycle_basis(self, Random random) except -1 nogil
    cdef int _grow_chain(self, int seed, int longest, Random random) except -1 nogil
    cdef int _note_domino(self, Domino domino, uint64_t key) except -1 nogil
    cdef int _list_between(self, Domino domino) except -1 nogil
    cdef int _write_vectors(self) except -1 nogil
    cdef double _weight(self, int item) noexcept nogil
    cdef int _size(self, int item) noexcept nogil
    cdef int _eliminate(self, Random random, double noise) except -1 nogil
    cdef int _note_combination(
        self, int item, const uint64_t* others, vector[int]& basis
    ) except -1 nogil
    cdef int _write(self, Combination combination, Inequality& inequality) except -1 nogil
