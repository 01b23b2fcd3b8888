from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation


cdef struct Candidate:
    int column
    double value
    # By direction, 0 for down and 1 for up: the expected gain, and a proved bound.
    double gain[2]
    double bound[2]


cdef class BranchingRule:
    cdef Model model
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef vector[int] priority
    cdef vector[Candidate] candidates
    cdef Candidate chosen
    # Whether integral points that a rule comes across go to the validator.
    cdef bint offers_solutions
    # Bounds that the rule has moved since the last branching.
    cdef size_t tightenings
    # Whether this path, and whether any, has taken more steps than bounded columns could explain.
    cdef bint creeps
    cdef bint has_crept

    cdef int choose(self, bint has_optimum) except -1 nogil
    cdef int pick(self, bint has_optimum) except -1 nogil
    cdef double score(self, Candidate* candidate, bint has_optimum) noexcept nogil
    cdef int _list_candidates(self) except -1 nogil
    cdef int _prefer_bounded_columns(self) except -1 nogil
