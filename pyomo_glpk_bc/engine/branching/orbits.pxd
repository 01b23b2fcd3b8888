cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.generators cimport Generators
from pyomo_glpk_bc.engine.branching.partition cimport Partition
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


@cython.final
cdef class OrbitFinder:
    cdef DynamicSparseMatrix edges
    # A symmetry is sought as the map from the first partition to the second.
    cdef Partition left
    cdef Partition right
    cdef Clock clock
    cdef long long work
    # By vertex: its image and its origin under the permutation at hand, and those that it moves.
    cdef vector[int] image
    cdef vector[int] origin
    cdef vector[int] moved
    cdef vector[double] dense

    cdef long long total_work(self) noexcept nogil
    cdef int find(
        self, int vertex, vector[pair[int, int]]& marks, double allowance, Generators known
    ) except -1 nogil
    cdef int _search(self, size_t base, double budget) except -1 nogil
    cdef int _guess(self, size_t base) except -1 nogil
    cdef void _forget_guess(self) noexcept nogil
    cdef bint _is_symmetry(self) noexcept nogil
    cdef bint _find_difference(self, size_t base, int* first, int* second) noexcept nogil
