from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport Condition
from pyomo_glpk_bc.engine.state.domain cimport Domain


cdef class FragmentCondition(Condition):
    # By node. A fragment may be closed to a cycle only from `closing_load` on, and may never have
    # more than `most_load`.
    cdef vector[double] node_load
    cdef double closing_load
    cdef double most_load
    # By the representative of a fragment.
    cdef vector[double] load

    cdef void start_fragments(self) noexcept nogil
    cdef bint joins(self, int edge) noexcept nogil
    cdef bint forbids(self, int edge) noexcept nogil
    cdef int _fragments_at(self, Domain domain, int step) except -2 nogil
    cdef int separate_subtours(self, int root, bint root_is_required) except -1 nogil
