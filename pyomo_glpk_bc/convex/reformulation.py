"""A problem with nonlinear parts as one with curves, and its solution in the user's terms again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pyomo_glpk_bc.convex.algebra import restricted
from pyomo_glpk_bc.convex.evaluation import Evaluation, Undefined
from pyomo_glpk_bc.convex.extension import Extension, Unproved, as_row, shifted
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.lowering import Lowering
from pyomo_glpk_bc.convex.sets import lowered_constraint
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.curves import FUNCTION_NAMES
from pyomo_glpk_bc.engine.linear.newton import sharpened, tangent_rows
from pyomo_glpk_bc.engine.linear.optimum import proves_optimality
from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity, sensitivity
from pyomo_glpk_bc.engine.matrix import with_width
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.problem import Booleans, Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.result import Result, Status

# A solution is held to the user's own functions with this many tolerances, or this share of them.
_SLACK = 10
_RELATIVE_SLACK = 1e-8
# An argument beyond this, with no bound in sight, may be on its way to infinity.
_FAR = 1e6


@dataclass(frozen=True)
class NonlinearRow:
    #: Its place among the problem's rows, where it is empty so far.
    row: int
    body: Form
    lower: float
    upper: float

    def sides(self) -> list[Form]:
        """Each is to be at most zero."""
        ends = ((1.0, self.upper), (-1.0, self.lower))
        return [shifted(self.body, -end).times(sign) for sign, end in ends if sign * end < inf]


class Reformulation:
    """Where a proof fails, `on_failure` gets the row, or None for the objective, and the cause.

    It may raise an error. Otherwise that row is left out.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Form | None,
        rows: Sequence[NonlinearRow],
        on_failure: Callable[[NonlinearRow | None, Unproved], None],
        check_clock: Callable[[], None],
    ) -> None:
        forms = [row.body for row in rows] + [objective] * (objective is not None)
        self.columns = frozenset[int]().union(*(form.columns for form in forms if form))
        extension = self._extension = Extension(problem, check_clock)
        self._objective, self.rows = objective, list[NonlinearRow]()
        self._own, self.own_count = problem, len(problem.cost)
        lowered: dict[int, LinearRow] = {}
        estimate = Form()
        if objective is not None:
            try:
                # Errors of many terms partly cancel, and large estimates would spoil the costs.
                precision = max(len(objective.terms), 1) ** -0.5
                estimate = self._lowered(
                    objective, Lowering(extension, max(precision, 0.1) * 4).above
                )
            except Unproved as cause:
                on_failure(None, cause)
        for row in rows:
            try:
                with extension.attempt():
                    lowered[row.row] = self._lowered_row(row)
                self.rows.append(row)
            except Unproved as cause:
                on_failure(row, cause)
        extended = self._assembled(problem, estimate, lowered)
        self.problem = replace(extended, curves=extension.strong_curves(extended))

    def _lowered(self, form: Form, lower: Callable[[Form], Form]) -> Form:
        """If need be, with the columns whose bounds are equal as constants."""
        extension = self._extension
        try:
            with extension.attempt():
                return lower(form)
        except Unproved as cause:
            low, high = extension.box
            fixed = {j: float(low[j]) for j in form.columns if low[j] == high[j]}
            if not fixed:
                raise
            try:
                form = restricted(form, fixed)
            except Undefined:
                raise cause from None
        extension.spoils_duals = True
        return lower(form)

    def _lowered_row(self, row: NonlinearRow) -> LinearRow:
        extension, (least, most) = self._extension, self._extension.ranges.of(row.body)
        # A range often has a side that always holds, as in 0 <= x**2 <= 4.
        if len(row.sides()) == 2 and (row.lower <= least or row.upper >= most):
            row = replace(row, lower=-inf) if row.lower <= least else replace(row, upper=inf)
        first, *others = (
            self._lowered(side, lambda form: lowered_constraint(form, extension))
            for side in row.sides()
        )
        extension.rows += map(as_row, others)
        extension.spoils_duals |= bool(others)
        columns, entries, _, limit = as_row(first)
        # It keeps the user's direction, so that its dual keeps its sign.
        return (
            (columns, entries, -inf, limit) if row.upper < inf else (columns, -entries, -limit, inf)
        )

    def _assembled(
        self, problem: Problem, estimate: Form, lowered: dict[int, LinearRow]
    ) -> Problem:
        extension, own = self._extension, len(problem.rows)
        added = len(extension.bounds)
        count, (low, high) = len(problem.cost) + added, np.reshape(extension.bounds, (-1, 2)).T

        def widened(rows: Rows) -> Rows:
            return replace(rows, matrix=with_width(rows.matrix, count))

        rows = Rows.joined(
            widened(problem.rows), Rows.of([*lowered.values(), *extension.rows], count)
        )
        order = np.append(np.arange(own), np.arange(own + len(lowered), len(rows)))
        order[list(lowered)] = own + np.arange(len(lowered))
        cost = np.pad(problem.cost, (0, added))
        cost[list(estimate.linear)] += list(estimate.linear.values())
        return Problem(
            cost,
            np.append(problem.lower, low),
            np.append(problem.upper, high),
            np.pad(problem.is_integer, (0, added)),
            rows.take(order),
            problem.offset + estimate.constant,
            problem.lazy_rows and widened(problem.lazy_rows),
            problem.cut_rows and widened(problem.cut_rows),
            problem.ordered_sets,
            None if problem.priority is None else np.pad(problem.priority, (0, added)),
            None if problem.direction is None else np.pad(problem.direction, (0, added)),
        )

    def in_words(self) -> str:
        curves, meant = self.problem.curves, self._extension.curves()
        if curves is None or meant is None:
            return "The nonlinear terms are written as linear rows"
        switched = (curves.columns[:, 1] != meant.columns[:, 1]).sum()
        whole = (curves.field("step") > 0).sum()
        return (
            f"Nonlinear terms: {len(curves)}, {switched} switched by binaries, {whole} on integers"
        )

    def _as_meant(self, problem: Problem) -> Problem:
        """Without what only helps the search, and would take a share of the duals."""
        is_own = np.arange(len(problem.cost)) < len(self._own.cost)
        return replace(
            problem,
            lower=np.where(is_own, problem.lower, -inf),
            upper=np.where(is_own, problem.upper, inf),
            curves=self._extension.curves(),
        )

    def _evaluation(self, point: Floats) -> Evaluation:
        columns = list(self.columns)
        return Evaluation(dict(zip(columns, point[columns].tolist(), strict=True)))

    def objective_at(self, point: Floats, otherwise: float) -> float:
        """By the user's own expression, where that has a value."""
        own = float(self._own.cost @ point[: len(self._own.cost)] + self._own.offset)
        try:
            return own + self._evaluation(point).value(self._objective or Form())
        except Undefined:
            return otherwise

    def bodies_at(self, point: Floats) -> Iterator[float]:
        evaluation = self._evaluation(point)
        for row in self.rows:
            try:
                yield evaluation.value(row.body)
            except Undefined:
                yield float("nan")

    def _violated_row(self, point: Floats, tolerance: float) -> int | None:
        """Where a function is steep, the tolerance is on the distance to its set."""
        evaluation = self._evaluation(point)
        for row in self.rows:
            try:
                value = evaluation.value(row.body)
                excess = max(row.lower - value, value - row.upper)
                if excess > _SLACK * tolerance + _RELATIVE_SLACK * abs(value):
                    slopes = evaluation.gradient(row.body).items()
                    reach = sum(
                        abs(a) * (tolerance + _RELATIVE_SLACK * abs(point[j])) for j, a in slopes
                    )
                    if excess > _SLACK * reach:
                        return row.row
            except Undefined:
                continue
        return None

    def _held(self, problem: Problem, point: Floats) -> Booleans:
        is_held = problem.is_integer.copy()
        for ordered_set in problem.ordered_sets:
            is_held[ordered_set.columns] |= np.abs(point[ordered_set.columns]) <= 1e-9
        return is_held

    def finished(
        self, problem: Problem, result: Result, may_move: bool, tolerance: float, clock: Clock
    ) -> tuple[Result, str | None]:
        """With a sharper point and true objectives; and why it is in doubt, if it is."""
        point, solutions = result.solution, result.ledger.solutions
        if point is None:
            return result, None
        objective, meant = self.objective_at(point, result.objective), self._as_meant(problem)
        noise = _SLACK * tolerance * (1 + abs(objective))
        if may_move and meant.curves:
            better = sharpened(meant, point, self._held(problem, point), clock)
            linear = Model(replace(meant, rows=meant.all_rows(), curves=None))
            if better is not None and len(linear.violated_rows(better, tolerance)) == 0:
                value = self.objective_at(better, inf)
                if (
                    value <= objective + 0.2 * noise
                    and self._violated_row(better, 0.1 * tolerance) is None
                ):
                    point, objective = better, value
        doubt = None
        if self._violated_row(point, tolerance) is not None or self._is_at_a_pole(problem, point):
            solutions.clear()
            result = replace(result, solution=None, objective=inf, status=Status.NUMERICAL_TROUBLE)
            return result, "the best point is where a function is too steep, or has no value"
        if objective > result.objective + noise:
            doubt = "the objective is too steep at the best point"
        elif self._is_far(problem, point) and self._duals(meant, point, result, clock) is None:
            doubt = "the best point is very far out, and the objective may improve without end"
            result = replace(result, bound=-inf)
        earlier = [(self.objective_at(each, value), each) for value, each in solutions][:-1]
        solutions.clear()
        solutions.extend([*earlier, (objective, point)])
        is_closed = (
            result.status == Status.OPTIMAL and result.bound >= result.objective and not doubt
        )
        status = (
            Status.NUMERICAL_TROUBLE if doubt and result.status == Status.OPTIMAL else result.status
        )
        bound = objective if is_closed else min(result.bound, objective)
        return replace(
            result, status=status, solution=point, objective=objective, bound=bound
        ), doubt

    def _is_at_a_pole(self, problem: Problem, point: Floats) -> bool:
        if not problem.curves:
            return False
        curves, (x, s, _) = problem.curves, problem.curves.at(point).T
        has_pole = (curves.field("function") == FUNCTION_NAMES.index("log")) | (
            curves.field("exponent") < 0
        )
        return bool((has_pole & (s > 1e-7) & (curves.field("origin") * s + x <= 0)).any())

    def _is_far(self, problem: Problem, point: Floats) -> bool:
        if not problem.curves:
            return False
        x = problem.curves.at(point)[:, 0]
        ends = np.where(x > 0, problem.curves.field("high"), -problem.curves.field("low"))
        return bool(((np.abs(x) > _FAR) & (ends > 2 * np.abs(x))).any())

    def _duals(
        self, meant: Problem, point: Floats, result: Result, clock: Clock
    ) -> Sensitivity | None:
        """Those of the LP of the tangents at the point, if they prove that the point is optimal."""
        tangents = None if meant.curves is None else tangent_rows(meant.curves, point)
        if meant.curves and tangents is None:
            return None
        rows, is_held = (
            Rows.joined(meant.all_rows(), result.generated_rows, tangents),
            self._held(meant, point),
        )
        lower, upper = (np.where(is_held, point, side) for side in (meant.lower, meant.upper))
        linear = Problem(meant.cost, lower, upper, is_held & False, rows)
        at_point = Result(
            Status.OPTIMAL, point, result.objective, result.objective, 0.0, result.ledger
        )
        found = sensitivity(linear, at_point, clock)
        if found is None or not proves_optimality(linear, point, found.duals):
            return None
        # Far out, a slope can be below every tolerance and still matter.
        unspent = np.abs(found.reduced_costs * point)[
            np.minimum(point - lower, upper - point) > 1e-7
        ]
        if unspent.max(initial=0) > 1e-6 * (1 + abs(result.objective)):
            return None
        return Sensitivity(found.duals[: len(meant.all_rows())], found.reduced_costs)

    def sensitivity(self, problem: Problem, result: Result, clock: Clock) -> Sensitivity | None:
        """None where they would not be those of the user's own functions."""
        if result.solution is None or self._extension.spoils_duals:
            return None
        return self._duals(self._as_meant(problem), result.solution, result, clock)
