"""Chooses between the simplex and the interior-point method.

The simplex starts, since it is the quicker on small LPs and its work cannot be told in advance. Now
and then its pace gives an estimate of what it has left to do, and that is held against the other
method's work, which the size of the factor predicts well. All is in work, so runs repeat.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock

if TYPE_CHECKING:
    from pyomo_glpk_bc.engine.lp.interior.background import BackgroundSolve
    from pyomo_glpk_bc.engine.lp.interior.solving import InteriorMethod, InteriorPoint

METHODS = ("auto", "dual_simplex", "primal_simplex", "interior_point")

# An LP that the simplex ends within this much work is not worth the other method's setup.
_FIRST_REVIEW = 30_000_000
# The interior-point method needs at least this much to start and to cross over, for each row or
# column, and for each nonzero.
_SETUP_WORK = 5e7
_LEAST_WORK_A_LINE = 6000
_LEAST_WORK_A_NONZERO = 500
# The simplex gives way, whatever its pace, once it has used this share of the other's work.
_LARGEST_SHARE = 0.5
# It gets less if it has more infeasible rows than it began with.
_SHARE_WITHOUT_PROGRESS = 0.25
_PIVOTS_AN_INFEASIBILITY = 1.5
# A factor that would take more is beyond any time limit, and most memories.
_MOST_WORK = 1e13
_DUAL_TOLERANCE = 1e-8
_SHARE_AFTER_A_LOSS = 0.25


@dataclass
class InteriorMemory:
    """What a search has learnt of the interior-point method on its LP."""

    #: 0 until it has been predicted.
    predicted_work: float = 0.0
    #: From its latest start to the end of that solve, and so large after a failure. 0 before any.
    work: float = 0.0
    #: Whether it ended the last long solve that began with a basis.
    has_won: bool = False


class MethodChoice:
    """A context for the program's solves, until one of them has an answer."""

    def __init__(
        self,
        program: LinearProgram,
        settings: Settings,
        clock: Clock,
        needs_basis: bool = True,
        memory: InteriorMemory | None = None,
    ) -> None:
        self._memory = memory or InteriorMemory()
        self._program, self._clock, self._needs_basis = program, clock, needs_basis
        self._name = "auto" if settings.is_auxiliary else settings.lp_method
        self._threads, self._note = settings.threads, None if settings.is_auxiliary else clock.note
        self._work_limit = settings.work_limit
        self.prefers_primal = self._name == "primal_simplex"
        rows, columns, nonzeros = program.shape
        self._predicted = _SETUP_WORK + _LEAST_WORK_A_LINE * (rows + columns)
        self._predicted += _LEAST_WORK_A_NONZERO * nonzeros
        self._origin = program.work
        # The work and the iterations at the last review.
        self._last = program.work, program.iterations
        self._first_pivots = 0
        self._taken_over_at: int | None = None
        self._method: InteriorMethod | None = None
        self._background: BackgroundSolve | None = None
        self._shown_duals: Floats | None = None
        #: The interior-point method's optimum, in the program's scaled units, if it has found one.
        self.point: InteriorPoint | None = None
        #: It is told the predicted work, before that method starts.
        self.on_takeover: Callable[[float], None] | None = None
        #: It is given the columns' values, and the work so far, once that method is near its end.
        self.on_near_optimum: Callable[[Floats, float], None] | None = None
        #: It is given that method's optimum, and says whether no basis is needed after all.
        self.suffices: Callable[[Floats], bool] | None = None
        #: It is given each bound that that method proves, without the offset.
        self.on_bound: Callable[[float], None] | None = None

    def __enter__(self) -> MethodChoice:
        first_review = {"auto": _FIRST_REVIEW, "interior_point": 0}.get(self._name)
        self._program.follow(self, first_review if all(self._program.shape) else None)
        return self

    def __exit__(self, *exception: object) -> None:
        self._program.follow(None, None)
        self.on_takeover = self.on_near_optimum = self.suffices = None
        self.on_bound = None
        self._memory.predicted_work = self._predicted
        if self._background is not None:
            self._background.stop()
        elif self._taken_over_at is not None:
            self._memory.work = self._program.work - self._taken_over_at

    def review(self) -> int | None:
        """The simplex's work at the next review; None if it is to give way."""
        program = self._program
        spent = program.work - self._origin
        if spent > self._work_limit:
            return None
        if self._threads > 1:
            return self._review_race(spent)
        work, iterations = self._last
        self._last = program.work, program.iterations
        pace = (program.work - work) / max(program.iterations - iterations, 1)
        pivots = program.infeasible_count + program.is_in_phase_one * program.shape[0] // 4
        self._first_pivots = self._first_pivots or pivots
        share = _LARGEST_SHARE if pivots <= self._first_pivots else _SHARE_WITHOUT_PROGRESS
        needed = max(pace * _PIVOTS_AN_INFEASIBILITY * pivots, spent / share)
        is_analysed = self._method is not None and self._method.is_analysed
        if self._predicted < min(needed, self._work_limit - spent) and not is_analysed:
            self._analyse(4 * needed)
        if self._predicted < min(needed, self._work_limit - spent):
            return None
        return program.work + max(spent // 4, _FIRST_REVIEW)

    def _review_race(self, spent: int) -> int | None:
        if self._background is None:
            from pyomo_glpk_bc.engine.lp.interior.background import BackgroundSolve

            problem, self._origin = self._program.scaled_problem(), self._program.work
            self._background = BackgroundSolve(problem, self._clock, self._threads - 1, _MOST_WORK)
        elif self._background.has_won(spent):
            return None
        return self._program.work + _FIRST_REVIEW

    def _analyse(self, most_work: float) -> None:
        """If the factor would cost more than this, all that is known is that it does."""
        if self._method is None:
            from pyomo_glpk_bc.engine.lp.interior.solving import InteriorMethod

            self._method = InteriorMethod(self._program.scaled_problem(), self._clock)
        before = self._method.work
        self._predicted = min(self._method.analyse(most_work), most_work) + _SETUP_WORK
        self._program.add_work(self._method.work - before)
        self._last = self._program.work, self._program.iterations

    def take_over(self) -> bool:
        """Leave the best basis that can be had. Return whether the simplex is to go on from it."""
        if self._program.work - self._origin > self._work_limit:
            return False
        self._taken_over_at = self._program.work
        if self._background is not None:
            self.point = self._background.point
            if self.point is not None:
                self._show(self.point)
        else:
            if self._method is None or not self._method.is_analysed:
                self._analyse(_MOST_WORK)
            assert self._method is not None
            if self.on_takeover is not None:
                self.on_takeover(self._predicted)
            before = self._method.work
            self.point = self._method.solve(self._threads, self._needs_basis, self._show)
            self._program.add_work(self._method.work - before)
        if self._clock.has_expired():
            return False
        if self.point is None:
            self._log("The interior-point method finds no optimum; the simplex method takes over")
            return True
        self._log(f"The interior-point method ends after {self.point.iterations} iterations")
        self._show_bound(self.point)
        if self.suffices is not None and self.suffices(self._unscaled(self.point)):
            return False
        if self._needs_basis:
            self.cross_over()
        return self._needs_basis

    def _show(self, point: InteriorPoint) -> None:
        # Farther from the boundary, duals more often have the right signs.
        self._shown_duals = point.duals
        self._show_bound(point)
        if self.on_near_optimum is not None:
            work = self._program.work + (0 if self._method is None else self._method.work)
            self.on_near_optimum(self._unscaled(point), work)

    def _show_bound(self, point: InteriorPoint) -> None:
        if self.on_bound is not None:
            self.on_bound(self._bound_from([point.duals]))

    def _unscaled(self, point: InteriorPoint) -> Floats:
        return self._program.unscaled(point.values, np.zeros(self._program.shape[0]))[0]

    def cross_over(self) -> None:
        assert self.point is not None
        problem, values = self._program.scaled_problem(), self.point.values
        # Rows that have come since the method began are taken to be slack.
        padding = 0, len(problem.rows) - len(self.point.duals)
        duals, matrix = np.pad(self.point.duals, padding), problem.rows.matrix
        self._program.cross_over(
            np.append(values, matrix @ values),
            np.append(problem.cost - matrix.T @ duals, duals),
            np.pad(self.point.sides, padding),
        )

    def bound(self) -> float:
        """After a stop: what either method has proved of the optimum, without the offset."""
        method = self._method if self._background is None else self._background.method
        found = [self._program.scaled_duals(), self._shown_duals]
        return self._bound_from(found + ([] if method is None else [method.duals()]))

    def _bound_from(self, found: list[Floats | None]) -> float:
        from pyomo_glpk_bc.engine.lp.dual_bound import dual_bound

        problem = self._program.scaled_problem()
        count = len(problem.rows)
        table = [np.pad(duals, (0, count - len(duals))) for duals in found if duals is not None]
        bound = dual_bound(problem, np.array(table or [np.zeros(count)]), _DUAL_TOLERANCE)
        return bound * self._program.objective_scale

    def _log(self, text: str) -> None:
        if self._note is not None:
            self._note(text)


class WarmChoice(MethodChoice):
    """For an LP with a good basis, whose pace says little of what is left.

    The simplex gives way once it has done the other method's work, which takes at most twice the
    work of the better choice. If it has had to in the last long solve, it gives way sooner.
    """

    def __init__(
        self, program: LinearProgram, settings: Settings, clock: Clock, memory: InteriorMemory
    ) -> None:
        super().__init__(program, settings, clock, memory=memory)
        self._name, self._threads, self._note = "auto", 1, None
        self._predicted = max(self._predicted, memory.predicted_work)

    def __exit__(self, *exception: object) -> None:
        super().__exit__(*exception)
        self._memory.has_won = self.point is not None

    def review(self) -> int | None:
        spent, memory = self._program.work - self._origin, self._memory
        is_analysed = self._method is not None and self._method.is_analysed
        if not (memory.work or is_analysed) and spent >= self._predicted:
            self._analyse(4 * spent)
        limit = memory.work * (_SHARE_AFTER_A_LOSS if memory.has_won else 1) or self._predicted
        return None if spent >= limit else self._origin + int(limit) + 1
