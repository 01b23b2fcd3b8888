cimport cython

from pyomo_glpk_bc.engine.branching.brancher cimport Brancher
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.search.lazy_rounds cimport LazyRounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


@cython.final
cdef class Recovery:
    cdef Model model
    cdef PresolveMap presolve_map
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef WorkCounter work_counter
    cdef CandidateValidator validator
    cdef Brancher brancher
    cdef LazyRounds lazy_rounds
    cdef object fallbacks
    cdef int failures
    # At the current node.
    cdef bint wants_polish
    cdef bint was_polished
    cdef bint was_refined

    cdef void start_node(self) noexcept nogil
    cdef int polish_if_wanted(self, int status) except -1 nogil
    cdef int after_failed_lp(self) except -1 nogil
    cdef bint settles_node(self) noexcept nogil
    cdef int after_refusal(self, int verdict, const double* point) except -1 nogil
    cdef int _refine(self, const double* point) except -1 nogil
    cdef int _split_anyhow(self, const double* point) except -1 nogil
    cdef int _solve_apart(self) except -1 nogil
