cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class Succession:
    cdef Model model
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Pseudocosts pseudocosts
    # As `Relaxation.describe_basis` gives it, with a reference to each of its pool rows.
    cdef vector[int] root_basis

    cdef int note_root(self) except -1 nogil
    cdef int load_root(self) except -1 nogil
    cdef object bequeath(self)
    cdef int inherit(self, legacy) except -1
