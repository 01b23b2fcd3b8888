cimport cython

from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.row_sifting cimport RowSifting
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class WorkCounter:
    cdef LinearSolver lp
    cdef RowSifting sifting
    cdef Domain domain
    cdef Clock clock
    cdef Incumbents incumbents
    cdef Counters counters
    cdef double solution_limit
    cdef double work_limit
    # The clock's work when this search began.
    cdef long long origin
    # What other searchers have done in this tree.
    cdef long long foreign_work
    # Work of the built-in techniques outside the LP and the domain.
    cdef long long work
    # The LP iterations of the nodes below the root, and how many such nodes there were.
    cdef long long node_iterations
    cdef long long node_solves

    cdef long long total(self) noexcept nogil
    cdef int must_stop(self) except -1 nogil
