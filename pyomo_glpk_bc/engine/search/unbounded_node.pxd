cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.brancher cimport Brancher
from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.rays cimport Ray
from pyomo_glpk_bc.engine.search.recovery cimport Recovery
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator


@cython.final
cdef class UnboundedNode:
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef CandidateValidator validator
    cdef ConstraintHandlers handlers
    cdef BranchingRule rule
    cdef Brancher brancher
    cdef Recovery recovery
    cdef Ray ray
    # Unbounded LPs that came with no feasible point to follow their ray from.
    cdef long long idle_rays

    cdef int process(self) except -1 nogil
    cdef int _find_start(self, vector[double]& start) except -1 nogil
