cimport cython

from pyomo_glpk_bc.engine.containers cimport Entries
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.ledger cimport Ledger


@cython.final
cdef class RowIntake:
    cdef RowPool pool
    cdef Path path
    cdef Debugger debugger
    cdef Ledger ledger
    cdef Space space

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil
    cdef int add_original(
        self, Entries entries, double lower, double upper, Label label
    ) except -1 nogil
    cdef int remember(self, int number, Entries entries, double lower, double upper) except -1 nogil
    cdef int load_archive(self) except -1 nogil
    cdef int load_row(self, int place) except -1 nogil
    cdef void note_use(self) noexcept nogil
    cdef void _hold_to(self, int number, double tolerance) noexcept nogil
