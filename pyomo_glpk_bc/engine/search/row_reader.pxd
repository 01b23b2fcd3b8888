cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class RowReader:
    cdef Model model
    cdef Gate gate
    cdef vector[int] index
    cdef vector[double] value

    cdef Entries read(self, columns, coefficients) except *
    cdef double reduce(self) except? -1
