cimport cython

from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.support.containers cimport Entries


@cython.final
cdef class RowIntake:
    cdef RowPool pool
    cdef Path path
    cdef Debugger debugger
    cdef SolveHistory history
    cdef Counters counters
    cdef PresolveMap presolve_map

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil
    cdef int add_original(
        self, Entries entries, double lower, double upper, Label label
    ) except -1 nogil
    cdef int remember(self, int number, Entries entries, double lower, double upper) except -1 nogil
    cdef int load_archive(self) except -1 nogil
    cdef int load_row(self, int place) except -1 nogil
    cdef void note_use(self) noexcept nogil
    cdef void _hold_to(self, int number, double tolerance) noexcept nogil
