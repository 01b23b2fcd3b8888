cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation


@cython.final
cdef class WarmStarter:
    cdef Model model
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Pseudocosts pseudocosts
    # As `Relaxation.describe_basis` gives it, with a reference to each of its pool rows.
    cdef vector[int] root_basis
    # The dual value for each of its entries, and the columns' values.
    cdef vector[double] root_duals
    cdef vector[double] root_values

    cdef int note_root(self) except -1 nogil
    cdef int _read_optimum(self, vector[int]& basis) except -1 nogil
    cdef int load_root(self) except -1 nogil
    cdef object save_for_restart(self)
    cdef int load_warm_start(self, warm_start) except -1
