cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.rule cimport Candidate
from pyomo_glpk_bc.engine.branching.selection cimport Selector
from pyomo_glpk_bc.engine.branching.symmetry cimport Symmetry
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Change, Tree


cdef enum:
    # How a branching ends that has to find its own column.
    SPLIT
    ALL_FIXED
    # Doubles cannot tell the column's whole values apart.
    TOO_LARGE


@cython.final
cdef class Brancher:
    cdef Model model
    cdef PresolveMap presolve_map
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef Debugger debugger
    cdef ConstraintHandlers handlers
    cdef Selector selector
    cdef Symmetry symmetry
    cdef vector[int] preferred_direction
    # By column: whether the distinguishing columns of the original depend on it.
    cdef vector[int] distinguishes
    cdef vector[Change] down_changes
    # Of the current node's LP point, noted before probing moves the LP.
    cdef double objective
    cdef double infeasibility
    cdef double expected_gain

    cdef void survey(self) noexcept nogil
    cdef int split_rejected(self, const double* point, bint is_set_aside) except -1 nogil
    cdef int split_anyhow(self, const double* point) except -1 nogil
    cdef int split_orbit(self, Candidate candidate) except -1 nogil
    cdef int split_column(self, Candidate candidate, int direction) except -1 nogil
    cdef int split_at(self, int column, double value, int direction) except -1 nogil
    cdef int split_constraint(self, const double* point) except -1 nogil
    cdef int split(self, vector[vector[Change]]& children) except -1 nogil
    cdef int _make_child(self, double bound, double expected_gain) except -1 nogil
    cdef int _close_parent(self) except -1 nogil
