cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Change, Tree


cdef struct Level:
    long long node
    # The lengths of `RowPool.local` and of `row_switches` before this node.
    int local_rows
    int row_switches


@cython.final
cdef class Path:
    cdef Tree tree
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    # The applied nodes below the root. Each is one level of the domain.
    cdef vector[Level] levels
    # Model rows that were relaxed, or enforced again, in order.
    cdef vector[int] row_switches
    # What the current node has gained; it is stored only if the node is branched.
    cdef vector[Change] fresh
    cdef vector[int] chain

    cdef int activate(self, int slot) except -1 nogil
    cdef int rewind(self, int depth) except -1 nogil
    cdef int _enter(self, int slot) except -1 nogil
    cdef int _apply(self, Change change) except -1 nogil
    cdef int change(self, int target, int kind, double value) except -1 nogil
    cdef double node_bound(self, int column, int side) noexcept nogil
