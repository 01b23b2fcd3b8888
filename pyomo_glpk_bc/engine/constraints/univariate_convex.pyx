"""The handler of univariate convex constraints: it puts tangents into the LP (Kelley, 1960).

Where the integers are whole, rounds go on until the curves hold. Elsewhere they only raise the
bound, and go on while that is worth an LP.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.tangents cimport (
    Affine,
    Curve,
    Tangent,
    affine_at,
    cut_point,
    cut_ray,
    is_mean,
    least_height,
    read_curves,
    tangent_at,
)
from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport DECISION
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandler
from pyomo_glpk_bc.engine.state.pool cimport Label, RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation, lp_row_of
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of, read_doubles, view
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON

# With fewer, the rounds cost less than solving the relaxation in another way.
cdef size_t MANY_CURVES = 300
# At a whole point. The LP may meet the curves one at a time, so each adds some rounds.
cdef int MOST_ROUNDS = 500
cdef int ROUNDS_A_CURVE = 10
cdef int MOST_HEURISTIC_ROUNDS = 30
# At a fractional point: the most rounds, and the share of the gap that the curves must still hide.
cdef int MOST_ROOT_ROUNDS = 150
cdef int MOST_TREE_ROUNDS = 3
cdef double ROOT_SHARE = 0.003
cdef double TREE_SHARE = 0.3
# A round in the tree must have closed this share of the gap for another to follow.
cdef double TREE_GAIN = 0.1
# With this age a row leaves the LP as soon as it is slack.
cdef int HEURISTIC_AGE = 100
# A heuristic stops at this share of what its point has gained.
cdef double HEURISTIC_LOSS = 0.02
# Rounds without gain after which the root goes on.
cdef int ROOT_STALLS = 8
# A curve whose loss is below this share of the mean gets no tangent at a fractional point.
cdef double LEAST_LOSS = 0.2
# Slack solves after which a row leaves the LP, between rounds.
cdef int AGE_LIMIT = 4
# After this many rounds at a whole point none leaves, as the LP may be going back and forth.
cdef int FORGETFUL_ROUNDS = 30
# In tolerances: an estimate this far below its curve is raised in any case.
cdef double STEEP_SHORTFALL = 3


@cython.final
cdef class UnivariateConvexHandler(ConstraintHandler):
    # The outer approximation of the curves. Its rows are not remembered, as a curve always
    # gives the best one anew, so they last only while the LP or a stored basis holds them.
    cdef vector[Curve] curves
    cdef Model model
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef RowPool pool
    cdef Cutoff cutoff
    cdef WorkCounter work_counter
    cdef Counters counters
    cdef CandidateValidator validator
    cdef bint has_met_ray
    # By curve, where its first tangent is to be; empty once they are in the LP.
    cdef vector[double] first_arguments
    # At the current node: the rounds so far, those in a row without gain, and the last bound.
    cdef int rounds
    cdef int stalls
    cdef double last_bound
    # By curve, at the last point: the tangent, its violation, and what that may cost.
    cdef vector[Tangent] found
    cdef vector[double] violations
    cdef vector[double] losses
    cdef int violated_count
    cdef double loss
    # The age at which new rows start. A heuristic's are to leave soon unless the search uses them.
    cdef int first_age
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, constraints, tolerance, source):
        read_curves(self.curves, constraints)

    def attach(self, Searcher searcher):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.counters = searcher.context.history.counters
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.pool = searcher.pool
        self.validator = searcher.validator
        self.work_counter = searcher.work_counter
        self.found.resize(self.curves.size())
        self.violations.resize(self.curves.size())
        self.losses.resize(self.curves.size())
        is_first = self.counters.nodes == self.counters.restarts == 0
        if self.curves.size() >= MANY_CURVES and is_first and not searcher.settings.is_auxiliary:
            from pyomo_glpk_bc.engine.constraints.first_tangents import relaxed_arguments

            problem = searcher.context.task.problem
            arguments, work = relaxed_arguments(problem, problem.curves, searcher.context.clock)
            self.work_counter.work += work
            if arguments is not None:
                read_doubles(self.first_arguments, arguments)

    cdef int _add_first_tangents(self) except -1 nogil:
        cdef const Curve* curve
        cdef Tangent tangent
        cdef int number, added = 0
        for number in range(<int>self.first_arguments.size()):
            curve = &self.curves[number]
            if tangent_at(
                curve, min(max(self.first_arguments[number], curve.low), curve.high), &tangent
            ):
                added += self._add(curve, tangent)
        self.first_arguments.clear()
        return added

    cdef int check(self, const double* point) noexcept nogil:
        cdef Tangent tangent
        cdef int number
        for number in range(<int>self.curves.size()):
            if cut_point(&self.curves[number], point, self.tolerance, &tangent):
                return number
        return -1

    cdef double repair(self, double* point, Model model) noexcept nogil:
        """Put each estimate on its curve. The rows then decide, so heuristics need not."""
        cdef const Curve* curve
        cdef Tangent tangent
        cdef double height, change, total = 0
        cdef int number, column
        for number in range(<int>self.curves.size()):
            curve = &self.curves[number]
            column, height = curve.t.column, least_height(curve, point)
            if column < 0 or not height < INFINITY:
                continue
            height = (height - curve.t.constant) / curve.t.slope
            height = min(max(height, model.lower[column]), model.upper[column])
            change = height - point[column]
            # Raising one that is within the tolerance might push a tight row beyond its own.
            # Where the curve is too steep for any tangent to show it, the height tells.
            if (
                change < 0
                or change > STEEP_SHORTFALL * self.tolerance * (1 + fabs(height))
                or cut_point(curve, point, self.tolerance, &tangent)
            ):
                point[column] = height
                total += model.cost[column] * change
        return total

    cdef void start_node(self) noexcept nogil:
        self.rounds = self.stalls = 0
        self.last_bound = -INFINITY

    cdef int separate(self, bint is_root) except -1 nogil:
        cdef double bound = self.relaxation.objective, gain = bound - self.last_bound
        cdef double gap = self.cutoff.likely_gap(bound, bound)
        if self._add_first_tangents():
            return True
        self.rounds, self.last_bound = self.rounds + 1, bound
        if self.relaxation.fractional.empty():
            if self.rounds > MOST_ROUNDS + ROUNDS_A_CURVE * <long long>self.found.size():
                return False
            if self._bound_roots_of_zero():
                return True
            if not self._weigh():
                return False
            # With its estimates mended, the point may be near enough to end the node.
            if self.loss < 0.5 * self.cutoff.tolerated_gap(bound):
                self.validator.offer(self.lp.solution.data(), b"LP", False)
                if self.cutoff.threshold <= bound:
                    return True
        else:
            if gain > (0.1 * ROOT_SHARE if is_root else TREE_GAIN) * gap:
                self.stalls = -1
            self.stalls += 1
            if self.rounds > (MOST_ROOT_ROUNDS if is_root else MOST_TREE_ROUNDS):
                return False
            if self.stalls > (ROOT_STALLS if is_root else 0) or not self._weigh():
                return False
            # A curve in a row that is slack has no price yet, and then the loss says nothing.
            if 0 < self.loss < (ROOT_SHARE if is_root else TREE_SHARE) * gap:
                return False
        cdef int added = self._add_costliest()
        if self.rounds > FORGETFUL_ROUNDS and self.relaxation.fractional.empty():
            return added
        if added and (is_root or self.rounds > 2):
            self.relaxation.remove_rows(AGE_LIMIT, False)
        return added

    cdef int _bound_roots_of_zero(self) except -1 nogil:
        """A root of zero has no tangent, so it gets a bound; return whether one is new."""
        cdef const Curve* curve
        cdef int number, found = 0
        for number in range(<int>self.found.size()):
            curve = &self.curves[number]
            if is_mean(curve) and curve.t.column >= 0:
                if min(self._most(curve.x), self._most(curve.s)) <= 0:
                    found += self.relaxation.domain.tighten(
                        curve.t.column,
                        LOWER if curve.t.slope > 0 else UPPER,
                        -curve.t.constant / curve.t.slope,
                        DECISION,
                    )
        return found

    cdef double _most(self, Affine part) noexcept nogil:
        if part.slope > 0:
            return affine_at(part, self.relaxation.domain.upper.data())
        return affine_at(part, self.relaxation.domain.lower.data())

    cdef int separate_in_dive(self) except -1 nogil:
        if not self._weigh():
            return 0
        self.first_age = HEURISTIC_AGE
        cdef int added = self._add_costliest()
        self.first_age = 0
        return added

    cdef int converge(self) except -1 nogil:
        cdef long long first = self.pool.serials, previous = first, latest
        cdef double room
        cdef int _
        for _ in range(MOST_HEURISTIC_ROUNDS):
            latest, room = self.pool.serials, fabs(self.relaxation.objective - self.model.offset)
            room = min(self.cutoff.exact - self.relaxation.objective, room)
            if not self._weigh() or (
                self.loss < HEURISTIC_LOSS * room
                and self.validator.check_model(self.lp.solution.data()) == ACCEPTED
            ):
                break
            self.relaxation.remove_slack_rows(first, previous)
            if not self.separate_in_dive():
                break
            previous = latest
            if self.relaxation.explore(self.cutoff.threshold, 1000 + self.lp.row_count) != OPTIMAL:
                return False
            if not self.relaxation.fractional.empty():
                break
        return True

    cdef int _weigh(self) noexcept nogil:
        """Find the losses at the LP's optimum; return how many curves it violates."""
        cdef int number
        self.loss, self.violated_count = 0, self._survey(self.lp.solution.data())
        for number in range(<int>self.found.size()):
            self.losses[number] = 0
            if self.violations[number] > 0:
                self.losses[number] = self.violations[number] * self._price(number)
                self.loss += self.losses[number]
        return self.violated_count

    cdef int _add_costliest(self) except -1 nogil:
        """After `_weigh`. The others wait, unless none of those is new."""
        cdef double least = LEAST_LOSS * self.loss / self.violated_count
        cdef int number, added = 0, is_small
        for is_small in range(2):
            for number in range(0 if added else <int>self.found.size()):
                if self.violations[number] > 0 and (0 < self.losses[number] < least) == is_small:
                    added += self._add(&self.curves[number], self.found[number])
        return added

    cdef int cut_off_point(self, const double* point) except -1 nogil:
        cdef int number, added = 0
        for number in range(<int>self.found.size() if self._survey(point) else 0):
            if self.violations[number] > 0:
                added += self._add(&self.curves[number], self.found[number])
        return added

    cdef int cut_off_ray(self, const double* direction) except -1 nogil:
        cdef const Curve* curve
        cdef Tangent tangent
        cdef double ratio
        cdef int number, side, added = 0
        for number in range(<int>self.found.size()):
            curve = &self.curves[number]
            if cut_ray(curve, direction, &tangent):
                added += self._add(curve, tangent)
            # One ray shows only a few curves, and all others would each take a ray of their own.
            for side in range(0 if self.has_met_ray else 2):
                ratio = curve.anchor + (side - 0.5) * curve.unit
                if curve.low < ratio < curve.high and tangent_at(curve, ratio, &tangent):
                    if fabs(tangent.slope * curve.x.slope) < 1e7:
                        added += self._add(curve, tangent)
        self.has_met_ray = True
        return added

    cdef int _survey(self, const double* point) noexcept nogil:
        """Return how many curves the point violates."""
        cdef int number, count = 0
        for number in range(<int>self.found.size()):
            self.violations[number] = cut_point(
                &self.curves[number], point, self.tolerance, &self.found[number]
            )
            count += self.violations[number] > 0
        self.work_counter.work += 30 * self.found.size()
        return count

    cdef double _price(self, int number) noexcept nogil:
        """What a unit of the curve's t costs, by the objective and the model's rows' duals."""
        cdef int k, row, column = self.curves[number].t.column
        if column < 0:
            return 0
        cdef Entries entries = line_of(self.model.columns, column)
        cdef double price = self.model.cost[column]
        for k in range(entries.size):
            row = lp_row_of(self.relaxation, entries.index[k])
            if row >= 0:
                price -= entries.value[k] * self.lp.row_dual(row)
        return max(price, 0.0)

    cdef int _add(self, const Curve* curve, Tangent tangent) except -1 nogil:
        cdef double side = 0
        self.index.clear()
        self.value.clear()
        self._take(curve.t, -1, &side)
        self._take(curve.x, tangent.slope, &side)
        self._take(curve.s, tangent.lift, &side)
        cdef int number = self.pool.add(
            view(self.index, self.value), -INFINITY, side, Label(self.source, 0, False, False)
        )
        self.counters.counts(self.source).offered += 1
        self.counters.counts(self.source).duplicate += self.pool.was_duplicate
        cdef bint is_new = self.relaxation.add(number)
        if is_new:
            self.pool.rows[number].age = self.first_age
        self.pool.release(number)
        return is_new

    cdef int _take(self, Affine part, double factor, double* side) except -1 nogil:
        """Add factor * part to the row. A tiny entry gives way to its column's bound."""
        cdef double entry = factor * part.slope, bound
        cdef size_t k
        side[0] -= factor * part.constant
        if part.column < 0 or entry == 0:
            return 0
        for k in range(self.index.size()):
            if self.index[k] == part.column:
                self.value.data()[k] += entry
                if self.value[k] == 0:
                    self.index.erase(self.index.begin() + k)
                    self.value.erase(self.value.begin() + k)
                return 0
        cdef double span = self.model.upper[part.column] - self.model.lower[part.column]
        if fabs(entry) * span < 1e-3 * self.tolerance and fabs(entry) < EPSILON:
            bound = self.model.lower[part.column] if entry > 0 else self.model.upper[part.column]
            side[0] -= entry * bound
            return 0
        self.index.push_back(part.column)
        self.value.push_back(entry)
        return 0
