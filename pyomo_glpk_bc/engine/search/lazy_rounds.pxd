cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.schedule cimport Schedule
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Tree


@cython.final
cdef class LazyRounds:
    cdef Model model
    cdef Cutoff cutoff
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef CallbackInvoker invoker
    cdef Schedule heuristics
    # Rounds since the objective rose to this.
    cdef int stalled_rounds
    cdef double stalled_at
    # At fractional points: the bound at the last progress, and the patience used up since.
    cdef double progress_at
    cdef double idle_share
    # The fractional point that the callback last saw.
    cdef vector[double] last_point

    cdef void start_node(self) noexcept nogil
    cdef int note_point(self) except -1 nogil
    cdef bint _has_stalled(self) noexcept nogil
    cdef int show_point(self) except -1 nogil
    cdef int end_round(self) except -1 nogil
