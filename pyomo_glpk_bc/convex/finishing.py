"""Holds the solution of a reformulated problem to the user's own functions, and sharpens it.

All that involves a tolerance is done in the units in which the problem was solved.
"""

from dataclasses import replace
from math import inf

import numpy as np

from pyomo_glpk_bc.convex.evaluation import Undefined
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.newton import sharpened, tangent_rows
from pyomo_glpk_bc.convex.reformulation import Reformulation
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.linear.optimum import proves_optimality
from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity, sensitivity
from pyomo_glpk_bc.engine.state.checker import SolutionChecker
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import with_width
from pyomo_glpk_bc.engine.units.restatement import Restatement, Units, units_of

# A solution is held to the user's own functions with this many tolerances, or this share of them.
_SLACK = 10
_RELATIVE_SLACK = 1e-8
# An argument beyond this many units, with no bound in sight, may be on its way to infinity.
_FAR = 1e6
_LARGE = 1e4


class UnmetEquation(Exception):
    """The optimum with an equation relaxed does not meet it. Its argument is that row."""


class Finishing:
    def __init__(
        self,
        reformulation: Reformulation,
        problem: Problem,
        result: Result,
        tolerance: float,
        clock: Clock,
    ) -> None:
        self._reformulation, self._problem, self._result = reformulation, problem, result
        self._tolerance, self._clock = tolerance, clock
        self._units = Units.as_stated(len(problem.cost))
        if (point := result.solution) is not None:
            # Newton's method has tolerances that grow with the values, so those are kept small.
            used = units_of(result)
            is_large = np.abs(point - used.origin) > _LARGE * used.scale
            origin = np.where(is_large, used.scale * (point / used.scale).round(), used.origin)
            self._units = Units(origin, used.scale)
        self._restatement = Restatement(reformulation.as_meant(problem), self._units, False)
        self._meant = self._restatement.problem

    def finished(self, may_move: bool) -> tuple[Result, str | None]:
        """With a sharper point and true objectives; and why it is in doubt, if it is."""
        result, reformulation = self._result, self._reformulation
        point, solutions = result.solution, result.history.incumbents.latest
        definitions = reformulation.definitions
        if result.status == Status.UNBOUNDED and definitions and definitions.may_be_blocked:
            raise UnmetEquation(next(iter(definitions.equations)))
        if point is None:
            doubt = self._doubt_of_convexity(None) if result.status == Status.INFEASIBLE else None
            if doubt is None:
                return result, None
            return replace(result, status=Status.NUMERICAL_TROUBLE, bound=-inf), doubt
        objective = reformulation.objective_at(point, result.objective)
        found, noise = point, self._noise(point)
        if (point := self._on_equations(point)) is None:
            solutions.clear()
            return replace(result, solution=None, objective=inf), None
        objective = reformulation.objective_at(point, objective)
        if may_move and (better := self._sharpened(found)) is not None:
            if (value := reformulation.objective_at(better, inf)) <= objective + 0.2 * noise:
                point, objective = better, value
        if self._violates_a_row(point, self._tolerance) or self._is_at_a_pole(point):
            solutions.clear()
            result = replace(result, solution=None, objective=inf, status=Status.NUMERICAL_TROUBLE)
            return result, "the best point is where a function is too steep, or has no value"
        doubt = self._doubt_of_convexity(point) or self._doubt_of_distance(point)
        if doubt is not None:
            result = replace(result, bound=-inf)
        elif objective > result.objective + noise:
            doubt = "the objective is too steep at the best point"
        earlier = [(value, self._defined(each)) for value, each in list(solutions)[:-1]]
        solutions.clear()
        for value, each in earlier:
            if each is not None:
                solutions.append((reformulation.objective_at(each, value), each))
        solutions.append((objective, point))
        is_optimal = result.status == Status.OPTIMAL
        is_closed = is_optimal and result.bound >= result.objective and not doubt
        return replace(
            result,
            status=Status.NUMERICAL_TROUBLE if doubt and is_optimal else result.status,
            solution=point,
            objective=objective,
            bound=objective if is_closed else min(result.bound, objective),
        ), doubt

    def sensitivity(self) -> Sensitivity | None:
        """None where they would not be those of the user's own functions."""
        point = self._result.solution
        found = None if point is None or self._reformulation.spoils_duals else self._duals(point)
        if found is None:
            return None
        factors = self._restatement.row_factors
        given = self._result.generated_rows
        of_given = self._restatement.factors_of(given) if given else np.empty(0)
        return Sensitivity(
            found.duals[: len(factors)] * factors,
            found.reduced_costs / self._units.scale,
            found.duals[len(factors) :][: len(of_given)] * of_given,
        )

    def _noise(self, point: Floats) -> float:
        """By which two values of the objective may differ: tolerances, and rounding errors."""
        prices, steps = np.abs(self._meant.cost), np.abs(self._restatement.point(point))
        terms = np.abs(self._problem.cost * point)
        of_estimates = terms[self._reformulation.own_count :].sum()
        if (definitions := self._reformulation.definitions) is not None:
            of_estimates += sum(terms[column] for column, _ in definitions.equations.values())
        size = min(prices.sum(), 1.0) + prices @ steps + of_estimates
        rounded = terms.sum() + abs(self._problem.offset) + self._reformulation.rounded_at(point)
        return float(_SLACK * self._tolerance * size + CANCELLATION * rounded)

    def _sharpened(self, point: Floats) -> Floats | None:
        meant, start = self._meant, self._restatement.point(point)
        if not meant.curves:
            return None
        better = sharpened(meant, start, meant.discrete_choices(start), self._clock)
        linear = SolutionChecker(Model(replace(meant, rows=meant.all_rows())), self._tolerance)
        if better is None or len(linear.violated_rows(better)):
            return None
        better = self._defined(self._restatement.stated_point(better))
        is_fit = better is not None and not self._violates_a_row(better, 0.1 * self._tolerance)
        return better if is_fit else None

    def _on_equations(self, point: Floats) -> Floats | None:
        """The best point, put on them. If that fails, a proved optimum was of another model."""
        definitions, defined = self._reformulation.definitions, self._defined(point)
        if definitions is None or defined is not None or self._result.status != Status.OPTIMAL:
            return defined
        moves = np.abs(definitions.applied_to(point) - point) / self._units.scale
        equations = definitions.equations
        raise UnmetEquation(max(equations, key=lambda row: moves[equations[row][0]]))

    def _defined(self, point: Floats) -> Floats | None:
        """With the values that the equations define; None if that is no solution."""
        reformulation, problem = self._reformulation, self._problem
        if reformulation.definitions is None:
            return point
        moved = np.clip(reformulation.definitions.applied_to(point), problem.lower, problem.upper)
        own = reformulation.linear_rows
        own = replace(own, matrix=with_width(own.matrix, len(point)))
        rows = self._restatement.rows(Rows.joined(own, self._result.generated_rows))
        linear = SolutionChecker(Model(replace(self._meant, rows=rows)), self._tolerance)
        # Within the tolerance, the point as it is may be the better solution.
        for each in (moved, point):
            if not len(linear.violated_rows(self._restatement.point(each))):
                if not self._violates_a_row(each, self._tolerance):
                    return each
        return None

    def _violates_a_row(self, point: Floats, tolerance: float) -> bool:
        """Where a function is steep, the tolerance is on the distance to its set."""
        evaluation, units = self._reformulation.evaluation(point), self._units
        steps = tolerance * units.scale + _RELATIVE_SLACK * np.abs(point - units.origin)
        steps += CANCELLATION * np.abs(point)
        for row in self._reformulation.rows:
            try:
                value = evaluation.value(row.body)
                excess = max(row.lower - value, value - row.upper)
                if excess > _SLACK * tolerance + _RELATIVE_SLACK * abs(value):
                    slopes = evaluation.gradient(row.body).items()
                    if excess > _SLACK * sum(abs(a) * steps[j] for j, a in slopes):
                        return True
            except Undefined:
                continue
        return False

    def _is_at_a_pole(self, point: Floats) -> bool:
        if not (curves := self._problem.curves):
            return False
        x, s, _ = curves.at(point).T
        has_pole = curves.are("log") | (curves.field("exponent") < 0)
        return bool((has_pole & (s > 1e-7) & (curves.field("origin") * s + x <= 0)).any())

    def _doubt_of_convexity(self, point: Floats | None) -> str | None:
        """What was left out of a quadratic as rounding must be slight beside its value."""
        for form, left_out in self._reformulation.nearly_convex:
            size = max(1.0, abs(form.constant))
            if point is not None:
                value = self._reformulation.evaluation(point).value(Form(terms=form.terms))
                size = max(size, abs(value))
            if left_out > self._tolerance * size:
                return (
                    f"the quadratic with the term {next(iter(form.terms))} is not quite convex. "
                    "If its data were rounded, give more digits or add a little to its diagonal"
                )
        return None

    def _doubt_of_distance(self, point: Floats) -> str | None:
        if not (curves := self._meant.curves):
            return None
        x, used = curves.at(self._restatement.point(point))[:, 0], units_of(self._result)
        is_far = np.append(np.abs(point - used.origin) > _FAR * used.scale, False)
        is_far = is_far[curves.columns[:, 0]] & (np.abs(x) > _FAR * np.abs(curves.slopes[:, 0]))
        ends = np.where(x > 0, curves.field("high"), -curves.field("low"))[is_far]
        if not (ends > 2 * np.abs(x[is_far])).any() or self._duals(point) is not None:
            return None
        if np.isinf(ends).any():
            return "the best point is very far out, and the objective may improve without end"
        return "the objective is too flat at the best point to be sure of it"

    def _duals(self, stated: Floats) -> Sensitivity | None:
        """Those of the LP of the tangents at the point, if they prove that the point is optimal."""
        meant, result, point = self._meant, self._result, self._restatement.point(stated)
        tangents = None if meant.curves is None else tangent_rows(meant.curves, point)
        if meant.curves and tangents is None:
            return None
        generated = result.generated_rows and self._restatement.rows(result.generated_rows)
        linear = meant.relaxation(point)
        linear = replace(linear, rows=Rows.joined(linear.rows, generated, tangents), constraints=())
        at_point = Result(
            Status.OPTIMAL, point, result.objective, result.bound, 0.0, result.history
        )
        found = sensitivity(linear, at_point, self._clock)
        if found is None or not proves_optimality(linear, point, found.duals):
            return None
        # Far out, a slope can be below every tolerance and still matter.
        is_inside = np.minimum(point - linear.lower, linear.upper - point) > 1e-7
        distance = (stated - units_of(result).origin) / self._units.scale
        unspent = np.abs(found.reduced_costs * distance)[is_inside].max(initial=0)
        return found if unspent <= 0.1 * self._noise(stated) else None
