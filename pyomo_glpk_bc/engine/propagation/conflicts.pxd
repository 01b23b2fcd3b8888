cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, SparseVector
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport Domain, Step
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.propagator cimport Propagator
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class Conflicts(Propagator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Debugger debugger
    cdef Effort effort
    # The domain's numbers of the learnt inequalities.
    cdef vector[int] learnt
    cdef long long lessons
    cdef long long work

    cdef SparseVector multipliers
    cdef SparseVector proof
    cdef vector[int] index
    cdef vector[double] value
    # Steps of the trail that are yet to be resolved, as a heap with the latest on top.
    cdef vector[int] frontier
    cdef vector[char] is_blamed
    cdef vector[int] blamed
    cdef vector[pair[double, int]] causes

    cdef bint _is_affordable(self) noexcept nogil
    cdef int _learn_clause(self, Entries row, double limit) except -1 nogil
    cdef bint _sets_binary(self, int place) noexcept nogil
    cdef int _explain(self, Step step, int place) except -1 nogil
    cdef int _blame(self, Entries row, double limit, int skipped, int before) except -1 nogil
    cdef int _store(self, double limit) except -1 nogil
