cimport cython

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.implications cimport Implications
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class Commons:
    # A `task.Task`: the problems, the settings, and how to start a sub-search.
    cdef object task
    cdef Model model
    cdef Space space
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Clock clock
