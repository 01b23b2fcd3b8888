cimport cython

from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.tree_size cimport TreeSizeEstimator
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.warm_starter cimport WarmStarter
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


@cython.final
cdef class ReturnToRoot:
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef WorkCounter work_counter
    cdef Synchronizer synchronizer
    cdef Propagators propagators
    cdef CutRounds cuts
    cdef WarmStarter warm_starter
    cdef TreeSizeEstimator estimator
    cdef int trials

    cdef double consider(self) except -1 nogil
    cdef int _try_root(self, double investment) except -1 nogil
    cdef int _solve(self) except -1 nogil
