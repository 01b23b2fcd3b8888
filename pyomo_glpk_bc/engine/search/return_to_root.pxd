cimport cython

from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.succession cimport Succession
from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.forecast cimport Forecast


@cython.final
cdef class ReturnToRoot:
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef Effort effort
    cdef Caller caller
    cdef Propagators propagators
    cdef CutRounds cuts
    cdef Succession succession
    cdef Forecast forecast
    cdef int trials

    cdef double consider(self) except -1 nogil
    cdef int _try_root(self, double investment) except -1 nogil
    cdef int _solve(self) except -1 nogil
