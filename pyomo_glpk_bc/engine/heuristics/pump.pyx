"""The objective feasibility pump (Fischetti, Glover and Lodi, 2005; Achterberg and Berthold, 2007).

It alternates between rounding the LP's point and finding the LP's point nearest to that rounding.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounder
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport Random, next_random

cdef int MOST_ROUNDS = 40
# The true objective's weight falls by this factor in each round.
cdef double FADING = 0.7


@cython.final
cdef class FeasibilityPump(Heuristic):
    cdef Model model
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Random random
    cdef Rounder rounder

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.random = searcher.random
        self.rounder = searcher.shared(Rounder, searcher)

    cdef bint is_ready(self, bint is_root, double work_before) noexcept nogil:
        """An incumbent of twice the bound is little better than none."""
        cdef double bound = self.relaxation.objective
        return self.cutoff.incumbent - bound > fabs(bound - self.model.offset)

    cdef void after_search(self) noexcept nogil:
        self.lp.discard_duals()

    cdef int search(self, double allowance) except -1 nogil:
        cdef long long budget = self.work_counter.total() + <long long>allowance
        cdef vector[double] target, cost
        cdef double* point = self.lp.solution.data()
        cdef double* true_cost = self.model.cost.data()
        cdef double weight = 0, value, whole
        cdef int column, count = self.model.column_count, moved, _
        for column in range(count):
            weight += true_cost[column] * true_cost[column]
        weight = sqrt(self.model.integer_columns.size() / weight) if weight else 0
        target.assign(count, INFINITY)
        cost.resize(count)
        for _ in range(MOST_ROUNDS):
            weight *= FADING
            moved = 0
            for column in self.model.integer_columns:
                whole = floor(point[column] + 0.4 + 0.2 * next_random(self.random))
                moved += whole != target[column]
                target[column] = whole
            for column in range(count):
                cost[column] = weight * true_cost[column]
            for column in self.model.integer_columns:
                value = point[column] - target[column]
                # A rounding that repeats is shaken, the more so where the LP disagrees with it.
                if not moved and next_random(self.random) < 1.5 * fabs(value):
                    target[column] += 1 if value > 0 else -1
                if target[column] <= self.domain.lower[column]:
                    cost[column] += 1
                elif target[column] >= self.domain.upper[column]:
                    cost[column] -= 1
                elif fabs(value) > 1e-6:
                    cost[column] += 1 if point[column] > target[column] else -1
            self.lp.set_costs(cost.data())
            if self.relaxation.explore(INFINITY, 1000 + self.lp.row_count) != OPTIMAL:
                break
            if self.relaxation.fractional.empty() or self.work_counter.total() > budget:
                break
        self.lp.set_costs(true_cost)
        return self.rounder.round_and_propagate(point, b"feasibility pump")
