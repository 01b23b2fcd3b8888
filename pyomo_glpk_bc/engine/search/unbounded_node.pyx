"""A node whose LP is unbounded: its ray is cut off, followed, or branched on."""

cimport cython

from pyomo_glpk_bc.engine.search.fate cimport AGAIN, BRANCHED, HAS_NO_POINT, IS_UNBOUNDED, ONWARD
from pyomo_glpk_bc.engine.search.rays cimport BLOCKED
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.support.containers cimport read_doubles

# The first search for any feasible point, from which to follow a ray, takes this many nodes.
cdef int START_NODES = 100


@cython.final
cdef class UnboundedNode:
    def __init__(self, Searcher searcher, BranchingRule rule, Recovery recovery):
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.validator = searcher.validator
        self.handlers = searcher.handlers
        self.rule = rule
        self.brancher = recovery.brancher
        self.recovery = recovery
        self.ray = Ray(searcher)

    cdef int process(self) except -1 nogil:
        cdef vector[double] start
        cdef int verdict, outcome
        if self.relaxation.add_violated(self.lp.solution.data()):
            return AGAIN
        self.ray.read()
        if self.handlers.cut_off_ray(self.ray.direction.data()):
            return AGAIN
        if not self.relaxation.fractional.empty():
            # Branching alone might chase the ray for ever.
            verdict = self._find_start(start)
            if verdict != ONWARD:
                return verdict
            verdict = -1 if start.empty() else self.ray.follow(start)
            if verdict == ACCEPTED or verdict == BLOCKED:
                return IS_UNBOUNDED if verdict == ACCEPTED else AGAIN
            self.brancher.survey()
            self.rule.choose(False)
            self.brancher.split_column(self.rule.chosen, 0)
            return BRANCHED
        verdict = self.validator.check_model(self.lp.solution.data())
        if verdict != ACCEPTED and self.handlers.cut_off_point(self.lp.solution.data()):
            return AGAIN
        if verdict != ACCEPTED and self.validator.incumbent(start):
            # Far out, rounding errors alone can make the LP's own point fail.
            outcome = self.ray.follow(start)
            if outcome == ACCEPTED or outcome == BLOCKED:
                return IS_UNBOUNDED if outcome == ACCEPTED else AGAIN
        if verdict != ACCEPTED:
            return self.recovery.after_refusal(verdict, self.lp.solution.data())
        verdict = self.ray.follow(self.lp.solution)
        if verdict == ACCEPTED or verdict == BLOCKED:
            return IS_UNBOUNDED if verdict == ACCEPTED else AGAIN
        self.recovery.was_refined = True
        return self.recovery.after_refusal(verdict, self.ray.point.data())

    cdef int _find_start(self, vector[double]& start) except -1 nogil:
        """Look for any feasible point, ever more rarely and more thoroughly."""
        if self.validator.incumbent(start):
            return ONWARD
        self.idle_rays += 1
        if self.idle_rays & (self.idle_rays - 1):
            return ONWARD
        with gil:
            node_limit = START_NODES + self.idle_rays
            is_infeasible, point = self.recovery.fallbacks.find_point(node_limit)
            if point is not None:
                read_doubles(start, point)
            return HAS_NO_POINT if is_infeasible else ONWARD
