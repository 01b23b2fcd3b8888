cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Allowance, Heuristic
from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


@cython.final
cdef class Schedule:
    cdef Model model
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Incumbents incumbents
    cdef Counters counters
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef WorkCounter work_counter
    cdef Synchronizer synchronizer
    # Those that are on. The list owns them, and the vectors are for code without the GIL.
    cdef list owned
    cdef vector[PyObject*] members
    cdef vector[PyObject*] at_root
    cdef vector[PyObject*] in_tree
    # Whether the LP has left the node's optimum since the heuristics took over.
    cdef bint has_moved
    cdef double long_search
    cdef double work_at_pause
    # The recent share of nodes with the root's bound.
    cdef double flatness
    # Other searchers' work, whose share of sub-searches is spent here.
    cdef double borrowed_work
    # Whether those that start from an LP's optimum are to wait.
    cdef bint is_paused
    # Whether other threads take the turns during the first LP, and the sub-searches between LPs.
    cdef bint is_raced

    cdef int keep_half(self, int half) except -1
    cdef int before_root(self) except -1 nogil
    cdef int at_each_optimum(self) except -1 nogil
    cdef int before_cuts(self) except -1 nogil
    cdef int at_root_optimum(self) except -1 nogil
    cdef int amid_lazy_rounds(self) except -1 nogil
    cdef int before_interior_point(self, double predicted_work) except -1
    cdef int at_interior_point(self, point, double work) except -1
    cdef int amid_first_lp(self) except -1 nogil
    cdef int without_lp(self, double allowance) except -1 nogil
    cdef int before_branching(self) except -1 nogil
    cdef double _need(self) noexcept nogil
    cdef int _run(self, Heuristic heuristic, Allowance allowance, double total) except -1 nogil
    cdef int _return_to_optimum(self) except -1 nogil
