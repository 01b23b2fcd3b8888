"""The steps that only the root takes. Those between its LPs give a `Fate`."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.lp.solver cimport is_cold
from pyomo_glpk_bc.engine.lp.status cimport ITERATION_LIMIT, OPTIMAL, STOPPED
from pyomo_glpk_bc.engine.search.fate cimport AGAIN, ONWARD, WANTS_RESTART
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport current_node
from pyomo_glpk_bc.engine.support.containers cimport read_doubles

from dataclasses import replace

from pyomo_glpk_bc.engine.interface.driver import RootStep
from pyomo_glpk_bc.engine.lp.method_choice import InteriorMemory, MethodChoice

# The first LP pauses after this many iterations.
cdef long long FIRST_PAUSE = 2500


@cython.final
cdef class Root:
    def __init__(self, Searcher searcher, Schedule heuristics, CutRounds cuts):
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.synchronizer = searcher.synchronizer
        self.warm_starter = searcher.warm_starter
        self.heuristics = heuristics
        self.cuts = cuts
        self.validator = searcher.validator
        self.tree = searcher.tree
        self.reporter = searcher.reporter
        self.settings = searcher.settings
        self.memory = InteriorMemory()
        self.clock = searcher.context.clock
        self.restarts = RestartPolicy(searcher, cuts)

    cdef int solve_first_lp(self) except -1:
        """By the method that suits it. If the time is up, raise the bound to what is proved."""
        cdef int status
        self.has_lp = True
        settings = self.settings
        if self.on_step is not None:
            # One core is for the heuristics.
            settings = replace(settings, threads=settings.threads - 1)
        program = LinearProgram.around(self.lp)
        with MethodChoice(program, settings, self.clock, memory=self.memory) as choice:
            choice.on_takeover = self._before_interior_point
            choice.on_near_optimum = self._use_interior_point
            if not settings.is_auxiliary:
                choice.on_bound, choice.suffices = self._raise_bound, self._has_closed_gap
            elif self.relaxation.model.integer_columns.empty():
                choice.suffices = self._ends_search
            with nogil:
                if is_cold(self.lp):
                    status = self._solve_cold_lp()
                else:
                    status = self.relaxation.solve(self.cutoff.threshold, LLONG_MAX)
        if status == STOPPED and not self.settings.is_auxiliary and self.clock.expired():
            self._raise_bound(choice.bound())
        if status == OPTIMAL:
            self.has_basis = True
            self.announce_basis()
        return status

    cdef int announce_basis(self) except -1 nogil:
        if self.on_step is not None:
            with gil:
                self.on_step(RootStep())
        return 0

    def _raise_bound(self, double bound):
        bound += self.relaxation.model.offset
        if bound > current_node(self.tree).bound:
            current_node(self.tree).bound = bound
            self.reporter.report(NULL)

    def _has_closed_gap(self, point):
        """Then the crossover, which may take longer than all before it, is not needed."""
        cdef double bound = current_node(self.tree).bound
        if bound < self.cutoff.threshold:
            return False
        self.relaxation.history.note_root_round(bound, self.relaxation.added.size())
        return True

    def _before_interior_point(self, double predicted_work):
        """The interior-point method makes no pauses, so heuristics get their turn beforehand."""
        if self.on_step is not None:
            self.on_step(RootStep(predicted_work=predicted_work))
        if not self.settings.is_auxiliary:
            self.heuristics.before_interior_point(predicted_work)

    def _use_interior_point(self, point, double work):
        if self.on_step is not None:
            self.on_step(RootStep(interior_point=(point, work)))
        self.heuristics.at_interior_point(point, work)

    def _ends_search(self, point):
        """A heuristic that wants one solution of an LP need not wait for its basis."""
        cdef vector[double] values
        if self.work_counter.solution_limit > 1:
            return False
        read_doubles(values, point)
        self.validator.offer(values.data(), b"LP", False)
        return bool(self.work_counter.must_stop())

    cdef int _solve_cold_lp(self) except -1 nogil:
        """Heuristics get turns during a long first LP, so that a solution does not wait for it."""
        cdef long long iterations = LLONG_MAX if self.heuristics.members.empty() else FIRST_PAUSE
        cdef int status
        self.lp.allow_pauses(True)
        while True:
            status = self.relaxation.solve(self.cutoff.threshold, iterations)
            if status != ITERATION_LIMIT:
                break
            self.synchronizer.sync_incumbent()
            self.heuristics.amid_first_lp()
            if self.domain.is_infeasible or self.work_counter.must_stop():
                status = STOPPED
                break
            # The last stretch has no limit, so the simplex can tell if it cycles.
            iterations = iterations * 3 // 2 if iterations < 10 * FIRST_PAUSE else LLONG_MAX
        self.lp.allow_pauses(False)
        return status

    cdef int before_cuts(self) except -1 nogil:
        if not self.tried_early_heuristics:
            self.tried_early_heuristics = True
            if self.heuristics.before_cuts():
                return AGAIN
        return WANTS_RESTART if self.restarts.before_cuts(self.was_left) else ONWARD

    cdef int before_branching(self) except -1 nogil:
        if self.was_left:
            return ONWARD
        if self.restarts.after_cuts():
            return WANTS_RESTART
        self.was_left = True
        self.warm_starter.note_root()
        return AGAIN if self.cuts.leave_root() else ONWARD

    cdef int resumes_cuts(self, Candidate chosen) except -1 nogil:
        """Whether the rounds of cuts go on, as they gain more than this branching would."""
        if not self.cuts.resumes(sqrt(chosen.gain[0] * chosen.gain[1])):
            return False
        self.was_left = False
        return True
