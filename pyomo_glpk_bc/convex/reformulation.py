"""A problem with nonlinear parts as one with curves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pyomo_glpk_bc.convex.algebra import restricted
from pyomo_glpk_bc.convex.definitions import Condition, Definitions, Pressure
from pyomo_glpk_bc.convex.evaluation import Evaluation, Undefined
from pyomo_glpk_bc.convex.extension import Extension, Unproved, as_row, shifted
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.lowering import Lowering
from pyomo_glpk_bc.convex.sets import lowered_constraint
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import with_width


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
        clock: Clock,
    ) -> None:
        forms = [row.body for row in rows] + [objective] * (objective is not None)
        self.columns = frozenset[int]().union(*(form.columns for form in forms if form))
        extension = self._extension = Extension(problem, clock)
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
        equations: list[tuple[NonlinearRow, Unproved]] = []
        for row in rows:
            try:
                with extension.attempt():
                    lowered[row.row] = self._lowered_row(row)
                self.rows.append(row)
            except Unproved as cause:
                if row.lower == row.upper:
                    equations.append((row, cause))
                else:
                    on_failure(row, cause)
        self.definitions = self._relax(equations, rows, lowered, on_failure) if equations else None
        extended = self._assembled(problem, estimate, lowered)
        self.problem = extended.with_curves(extension.strong_curves(extended))
        #: The rows that are the user's own and linear.
        self.linear_rows = problem.all_rows()
        self.spoils_duals, self.nearly_convex = extension.spoils_duals, extension.nearly_convex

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

    def _relax(
        self,
        equations: list[tuple[NonlinearRow, Unproved]],
        rows: Sequence[NonlinearRow],
        lowered: dict[int, LinearRow],
        on_failure: Callable[[NonlinearRow | None, Unproved], None],
    ) -> Definitions | None:
        """Lower the convex side of each equation that defines a column."""
        conditions = {row.row: Condition(row.body, row.lower, row.upper) for row in rows}
        pressure = Pressure(self._own, self._objective, conditions, self._extension.ranges)
        for row, cause in equations:
            for direction, side in ((1, replace(row, lower=-inf)), (-1, replace(row, upper=inf))):
                with suppress(Unproved), self._extension.attempt():
                    found = self._lowered_row(side)
                    if not pressure.takes_up(row.row, direction):
                        raise cause
                    lowered[row.row] = found
                    self.rows.append(row)
                    break
            else:
                on_failure(row, cause)
        if (definitions := pressure.definitions()) is None:
            on_failure(*equations[0])
        return definitions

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
            problem.constraints,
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

    def as_meant(self, problem: Problem) -> Problem:
        """Without what only helps the search, and would take a share of the duals."""
        is_own = np.arange(len(problem.cost)) < len(self._own.cost)
        return replace(
            problem.with_curves(self._extension.curves()),
            lower=np.where(is_own, problem.lower, -inf),
            upper=np.where(is_own, problem.upper, inf),
        )

    def evaluation(self, point: Floats) -> Evaluation:
        columns = list(self.columns)
        return Evaluation(dict(zip(columns, point[columns].tolist(), strict=True)))

    def objective_at(self, point: Floats, otherwise: float) -> float:
        """By the user's own expression, where that has a value."""
        own = float(self._own.cost @ point[: len(self._own.cost)] + self._own.offset)
        try:
            return own + self.evaluation(point).value(self._objective or Form())
        except Undefined:
            return otherwise

    def rounded_at(self, point: Floats) -> float:
        """The magnitudes whose rounding errors enter the nonlinear part of the objective."""
        evaluation, objective = self.evaluation(point), self._objective or Form()
        total = abs(objective.constant)
        with suppress(Undefined):
            for term, weight in objective.terms.items():
                total += abs(evaluation.value(Form(terms={term: weight})))
            total += sum(abs(a * point[j]) for j, a in evaluation.gradient(objective).items())
        return total

    def bodies_at(self, point: Floats) -> Iterator[float]:
        evaluation = self.evaluation(point)
        for row in self.rows:
            try:
                yield evaluation.value(row.body)
            except Undefined:
                yield float("nan")
