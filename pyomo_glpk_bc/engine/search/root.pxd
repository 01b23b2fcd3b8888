cimport cython

from pyomo_glpk_bc.engine.branching.rule cimport Candidate
from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.heuristics.schedule cimport Schedule
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.search.restart_policy cimport RestartPolicy
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.reporter cimport Reporter
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.warm_starter cimport WarmStarter
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class Root:
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Synchronizer synchronizer
    cdef CandidateValidator validator
    cdef WarmStarter warm_starter
    cdef Schedule heuristics
    cdef CutRounds cuts
    cdef RestartPolicy restarts
    cdef Tree tree
    cdef Reporter reporter
    cdef object settings
    cdef object memory
    cdef Clock clock
    # It is told each `RootStep`, if other threads may race this root.
    cdef object on_step
    cdef bint has_lp
    # Whether the first LP has had an optimum.
    cdef bint has_basis
    cdef bint tried_early_heuristics
    # Whether its cuts are over, and its basis is noted.
    cdef bint was_left

    cdef int solve_first_lp(self) except -1
    cdef int _solve_cold_lp(self) except -1 nogil
    cdef int announce_basis(self) except -1 nogil
    cdef int before_cuts(self) except -1 nogil
    cdef int before_branching(self) except -1 nogil
    cdef int resumes_cuts(self, Candidate chosen) except -1 nogil
