"""The engine's checker and cutoff, for a search that is written in Python."""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model, read_point
from pyomo_glpk_bc.engine.state.checker cimport SolutionChecker
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED

from pyomo_glpk_bc.engine.interface.verdicts import KINDS, Verdict


@cython.final
cdef class Checker:
    cdef SolutionChecker checker
    cdef vector[double] point

    def __init__(self, problem, settings):
        self.checker = SolutionChecker(
            Model(problem), settings.feasibility_tolerance, settings.integrality_tolerance
        )

    def verdict(self, point):
        """By the bounds, integrality and the ordinary rows."""
        read_point(self.point, point, self.checker.model)
        cdef int kind = self.checker.check_columns(self.point.data())
        if kind == ACCEPTED:
            kind = self.checker.check_constraints(self.point.data())
        return Verdict(KINDS[kind], self.checker.culprit)


@cython.final
cdef class Incumbent:
    cdef readonly Checker checker
    cdef Cutoff cutoff
    cdef SolveHistory history

    def __init__(self, problem, settings, SolveHistory history):
        self.checker, self.history = Checker(problem, settings), history
        self.cutoff = Cutoff(self.checker.checker.model, settings, history.incumbents.objective)

    def record(self, point, double objective):
        read_point(self.checker.point, point, self.checker.checker.model)
        self.history.incumbents.record(self.checker.point, objective)
        self.cutoff.update(objective)

    @property
    def threshold(self):
        """A node with this bound is pruned."""
        return self.cutoff.threshold

    @property
    def discarded_bound(self):
        return self.cutoff.discarded_bound

    def improves(self, double objective):
        return objective < INFINITY and self.cutoff.improves(objective)

    def prunes(self, double bound):
        """A yes is noted for the final bound."""
        return bool(self.cutoff.prunes(bound))

    def noise(self, double objective):
        return self.cutoff.noise(objective)

    def round_up(self, double bound):
        return self.cutoff.round_up(bound)
