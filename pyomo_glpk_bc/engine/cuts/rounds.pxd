cimport cython

from pyomo_glpk_bc.engine.cuts.offers cimport CutOffers
from pyomo_glpk_bc.engine.search.state cimport State


@cython.final
cdef class CutRounds:
    cdef State state
    cdef CutOffers offers
    # At the current node.
    cdef int rounds
    cdef int stalls
    cdef double first_objective
    cdef double best_objective

    cdef void start_node(self) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef void _note_progress(self) noexcept nogil
