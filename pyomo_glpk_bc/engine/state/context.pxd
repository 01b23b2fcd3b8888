cimport cython

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class TreeContext:
    # A `task.Task`: the problems, the settings, and how to start a sub-search.
    cdef object task
    cdef Model model
    cdef PresolveMap presolve_map
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Clock clock
