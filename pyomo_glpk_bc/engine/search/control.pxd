cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, SparseVector
from pyomo_glpk_bc.engine.cuts.offers cimport CutOffers
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport Call, State
from pyomo_glpk_bc.engine.search.tree cimport Node


@cython.final
cdef class Control:
    cdef State state
    cdef Gate gate
    cdef CutOffers offers
    cdef readonly object lp
    # Completes a partial solution; it is set by whoever runs the search.
    cdef public object complete
    # The pool's numbers for the problem's lazy rows and then its cut rows.
    cdef vector[int] held_back
    cdef vector[int] index
    cdef vector[double] value

    cdef Call* _call(self) except NULL
    cdef Node* _node(self, long long node) except NULL
    cdef long long _id(self, int slot) noexcept
    cdef Entries _read_row(self, columns, coefficients) except *
    cdef double _reduce_row(self) except? -1
