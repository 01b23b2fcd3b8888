cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, SparseVector


@cython.final
cdef class SeparationStore:
    cdef Model model
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef WorkCounter work_counter
    cdef RowIntake intake
    # The cuts of one round: what `glp_ios_pool_size` counts. Each entry holds a reference.
    cdef vector[int] offered
    cdef vector[pair[double, int]] ranking
    cdef vector[int] chosen
    # By column: the chosen cuts that have it, and their entries. And a cut's products with those.
    cdef DynamicSparseMatrix chosen_by_column
    cdef SparseVector products

    cdef int offer(self, Entries entries, double lower, double upper, Label label) except -1 nogil
    cdef int withdraw(self, int place) except -1 nogil
    cdef int clear(self) except -1 nogil
    cdef int select(self, int most_built_in, bint from_hooks) except -1 nogil
    cdef int _rank(self, int number) except -1 nogil
    cdef int _choose(self, int number) except -1 nogil
    cdef bint _is_parallel(self, int number, double limit) noexcept nogil
