cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.nogoods cimport Literal
from pyomo_glpk_bc.engine.state.tree cimport Change, Tree
from pyomo_glpk_bc.engine.support.containers cimport Entries


@cython.final
cdef class Debugger:
    cdef bint is_on
    cdef vector[double] solution
    cdef double objective
    cdef Domain domain
    cdef Tree tree
    cdef Cutoff cutoff
    # The original column of each of the search's, for the messages; None if they are the same.
    cdef object kept

    cdef bint is_sought(self) noexcept nogil
    cdef bint is_inside(self, int slot) noexcept nogil
    cdef bint satisfies(self, Entries row, double lower, double upper) noexcept nogil
    cdef bint survives(self, Change change) noexcept nogil
    cdef int check_bounds(self, const char* component) except -1 nogil
    cdef int check_nogood(self, vector[Literal]& nogood, const char* component) except -1 nogil
    cdef int check_pruning(self, int slot, const char* component) except -1 nogil
    cdef int report(
        self, const char* component, Entries row, double lower, double upper
    ) except -1 nogil
    cdef int report_pruning(self, int slot, const char* component) except -1 nogil
