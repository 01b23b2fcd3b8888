from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport Graph
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport (
    Inequality,
    InequalityStore,
    RowBuilder,
)
from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport Proposal
from pyomo_glpk_bc.engine.state.domain cimport ConstraintPropagator
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport Random
from pyomo_glpk_bc.engine.support.flows cimport FlowNetwork
from pyomo_glpk_bc.engine.support.graph_kernels cimport DisjointSets, Marks

cdef extern from *:
    # An inequality that is violated by less is not sought.
    const double LEAST_VIOLATION "1e-3"


cdef class Condition(ConstraintPropagator):
    cdef Graph graph
    cdef DisjointSets components
    cdef Marks marks
    cdef vector[int] nodes
    # What `separate` and `strengthen` find.
    cdef vector[Inequality] found
    cdef long long work

    # Only in a search.
    cdef InequalityStore store
    cdef RowBuilder builder
    cdef FlowNetwork network
    cdef Proposal proposal
    cdef Random random
    cdef Clock clock

    cdef bint holds(self) noexcept nogil
    cdef int find_first_inequalities(self) except -1 nogil
    cdef int separate(self) except -1 nogil
    cdef int strengthen(self, bint is_root) except -1 nogil
    cdef int construct(self, double effort) except -1 nogil
    cdef Inequality* start_inequality(self, int side) except NULL nogil
    cdef int list_by_value(self, double least, vector[int]& nodes) except -1 nogil
    cdef bint is_sparse(self) noexcept nogil
    cdef int blame(self, int element, int side, vector[int]& causes) except -1 nogil
