cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.propagator cimport Propagator
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation


cdef struct RootCost:
    # A root LP had this objective, with the column nonbasic at this bound.
    double objective
    double reduced_cost
    double bound


@cython.final
cdef class CutoffFixing(Propagator):
    cdef Model model
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef Debugger debugger
    cdef vector[RootCost] root_costs
    # The cutoff that the global bounds reflect.
    cdef double applied_cutoff
    # The domain's inequality for objective <= cutoff, or -1.
    cdef int objective_inequality

    cdef int _narrow(self, int column, double reduced, double room) except -1 nogil
