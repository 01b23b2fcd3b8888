cimport cython

from pyomo_glpk_bc.engine.containers cimport Entries
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.ledger cimport Ledger


@cython.final
cdef class RowIntake:
    cdef RowPool pool
    cdef Path path
    cdef Debugger debugger
    cdef Ledger ledger

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil
