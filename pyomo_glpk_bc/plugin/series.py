"""Several solves of one translation. They share the time limit, and the rows that hooks give."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from sys import float_info
from typing import Any

import numpy as np
from pyomo.core.base import Objective
from pyomo.core.kernel.objective import IObjective

from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ArgumentError, ModelError, OptionError
from pyomo_glpk_bc.hooks.nesting import abandon_if_cut_short, new_clock
from pyomo_glpk_bc.hooks.progress import ProgressCalls
from pyomo_glpk_bc.plugin.answers import Solution, SolutionList, Variables
from pyomo_glpk_bc.plugin.nonlinear import AuxiliaryRow
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.session.options import read_options
from pyomo_glpk_bc.session.runner import Request, run

_VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True)
class Goal:
    """A linear objective as a minimisation. Its own value is ``sense`` times that."""

    name: str
    cost: Floats
    offset: float = 0.0
    sense: int = 1

    def at(self, point: Floats) -> float:
        return float(self.cost @ point[: len(self.cost)] + self.offset)

    def at_most(self, limit: float) -> LinearRow:
        columns = np.flatnonzero(self.cost).astype(np.intc)
        return columns, self.cost[columns], -inf, limit - self.offset

    def near(self, point: Floats, share: float) -> LinearRow:
        """No worse than at a point, but for a share and the rounding error of the sum."""
        columns, entries, *_ = self.at_most(0)
        terms = entries * point[columns]
        error = 2 * float_info.epsilon * np.abs(terms).sum() * (terms % 1).any()
        return columns, entries, -inf, float(terms.sum() + share * abs(self.at(point)) + error)


class SeriesTranslation(PyomoTranslation):
    def __init__(
        self,
        model: Any,
        clock: Clock,
        objectives: Sequence[Any] | None = None,
        variables: Sequence[Any] = (),
        trusts_bounds: bool = True,
    ) -> None:
        """Without `objectives` the model's own counts. The `variables` get values in any case."""
        self._objectives, self._wanted, self._trusts_bounds = objectives, variables, trusts_bounds
        self._terms: list[tuple[Any, Any, float]] = []
        super().__init__(model, clock)
        self.goals = [Goal("the objective", self.problem.cost, self.problem.offset, self.sense)]
        if objectives is not None:
            self.goals = [*map(self._goal, objectives, self._terms)]

    def _is_continuous_with_linear_rows(self) -> bool:
        return False

    def _find_objective(self) -> Any:
        return super()._find_objective() if self._objectives is None else None

    def _read_further(self) -> list[int]:
        for objective in self._objectives or ():
            is_objective = getattr(objective, "ctype", None) in (Objective, IObjective)
            if not is_objective or (not self.is_single(objective) and hasattr(objective, "items")):
                raise ArgumentError(f"expected a single Objective, not {objective}")
            constant = self._read_linear(objective.expr, objective)
            if id(objective) in self._forms:
                raise ModelError(
                    f"the objective {objective.name!r} is not linear; bound a new variable by it "
                    "in a constraint, and make that variable the objective"
                )
            self._terms.append((*self._reader.pop(), constant))
        return self.columns(self._wanted).tolist()

    def _goal(self, objective: Any, terms: tuple[Any, Any, float]) -> Goal:
        sense, cost = int(objective.sense), np.zeros(len(self.problem.cost))
        cost[terms[0]] = sense * terms[1]
        return Goal(repr(objective.name), cost, sense * terms[2], sense)


class Series:
    def __init__(
        self, translation: SeriesTranslation, options: dict[str, Any], clock: Clock
    ) -> None:
        self.translation, self.options, self._clock = translation, options, clock
        #: False once a solve has ended without a verdict.
        self.is_complete = True
        self._variables = Variables.of(translation)
        self._given: Rows | None = None

    def solve(
        self,
        goal: Goal,
        limits: Sequence[LinearRow] = (),
        start: Floats | None = None,
        **settings: Any,
    ) -> Result:
        """The limits are further rows. A start must satisfy them."""
        translation = self.translation
        problem, constraints = translation.problem, translation.constraints
        count, first = len(problem.cost), len(problem.rows)
        translation.sense = goal.sense
        translation.problem = replace(
            problem,
            cost=np.pad(goal.cost, (0, count - len(goal.cost))),
            offset=goal.offset,
            rows=Rows.joined(problem.rows, Rows.of(limits, count)),
            lazy_rows=Rows.joined(self._given, problem.lazy_rows)
            if self._given
            else problem.lazy_rows,
        )
        added = [AuxiliaryRow("a limit on an objective")] * len(limits)
        added += [AuxiliaryRow("a row of a hook")] * len(self._given or ())
        translation.constraints = [*constraints[:first], *added, *constraints[first:]]
        try:
            request = Request[SeriesTranslation](start=lambda _: start, settings=settings)
            result = run(lambda _: translation, self.options, (), request, self._clock).result
        finally:
            translation.problem, translation.constraints = problem, constraints
        if result.status == Status.UNBOUNDED:
            raise ModelError(f"{goal.name} is unbounded")
        if result.generated_rows:
            self._given = Rows.joined(result.generated_rows, self._given)
        self.is_complete &= result.status in _VERDICTS
        return result

    def best_from(self, point: Floats, goal: Goal, limits: Sequence[LinearRow]) -> Floats:
        """The point satisfies the limits, so rounding errors cannot leave the solve without one."""
        # A start would keep an LP from the methods for plain LPs.
        if not self.translation.problem.is_discrete:
            result = self.solve(goal, limits)
            if result.status != Status.INFEASIBLE:
                return point if result.solution is None else result.solution
        result = self.solve(goal, limits, point)
        self.is_complete &= result.solution is not None
        return point if result.solution is None else result.solution

    def in_order(
        self,
        goals: Sequence[Goal],
        slacks: Sequence[float],
        limits: Sequence[LinearRow] = (),
        start: Floats | None = None,
    ) -> Floats | None:
        first, limits = goals[0], list(limits)
        point = (
            self.solve(first, limits).solution
            if start is None
            else self.best_from(start, first, limits)
        )
        for earlier, slack, goal in zip(goals, slacks, goals[1:], strict=False):
            if point is None or not self.is_complete:
                break
            limits.append(earlier.near(point, slack))
            point = self.best_from(point, goal, limits)
        return point

    def answers(self, points: Sequence[Floats]) -> SolutionList:
        """The first one is loaded."""
        found, goals = SolutionList(), self.translation.goals
        found.is_complete = self.is_complete
        for point in points:
            values = tuple(goal.sense * goal.at(point) + 0.0 for goal in goals)
            found.append(Solution(self._variables, point, values, self.is_complete))
        if found:
            found[0].load()
        return found


@contextmanager
def series_of(
    model: Any, options: Mapping[str, Any] | None, **reading: Any
) -> Iterator[Series | None]:
    """None if the time is up before the model has been read."""
    checked = read_options(options or {})
    for name in ("relax_integrality", "debug_solution", "cutoff"):
        if checked.get(name) is not None and checked[name] is not False:
            raise OptionError(f"the option {name} is only for a single solve")
    clock = new_clock(checked.get("time_limit", inf))
    with ProgressCalls(clock):
        try:
            series = Series(SeriesTranslation(model, clock, **reading), checked, clock)
        except OutOfTime:
            series = None
        yield series
    abandon_if_cut_short(clock)


def unfinished() -> SolutionList:
    found = SolutionList()
    found.is_complete = False
    return found
