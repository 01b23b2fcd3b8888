"""Separates a hook's nonlinear rows in units in which their points and slopes are ordinary."""

from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from pyomo_glpk_bc.convex.algebra import substituted
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.function import Function
from pyomo_glpk_bc.convex.quadratics import Products
from pyomo_glpk_bc.convex.ranges import Box, implied_box
from pyomo_glpk_bc.convex.separation import KEPT_PLANS, Separator
from pyomo_glpk_bc.engine.problem import Floats, LinearRow, Problem
from pyomo_glpk_bc.engine.units.choice import Choice, is_ordinary
from pyomo_glpk_bc.engine.units.restatement import SMALL, Restatement, Units

# A function whose slopes exceed the first is scaled down to the second.
_STEEP = 2.0**13
_SLOPE_LEFT = 2.0**6
_TRIED_POINTS = 3


class RestatedSeparator:
    def __init__(self, problem: Problem) -> None:
        problem = replace(problem, curves=None)
        units = Units.as_stated(len(problem.cost))
        if not is_ordinary(problem):
            lower, upper = implied_box(problem)
            units = Choice(replace(problem, lower=lower, upper=upper)).units
            # From the bound itself, a base such as x - bound is exactly zero there.
            is_at_bound = (units.origin != 0) & np.isfinite(lower) & ~problem.is_integer
            units = Units(np.where(is_at_bound, lower, units.origin), units.scale)
        self._restatement = Restatement(problem, units, gives_way=False)
        self._separator = Separator(self._restatement.problem)
        self._restated = lru_cache(KEPT_PLANS)(self._restate)

    def exact_products(self, form: Form) -> Products:
        return self._separator.exact_products(form)

    def product_rows(self, forms: list[Form], point: Floats) -> list[LinearRow] | None:
        restated = [self._substituted(form) for form in forms]
        rows = self._separator.product_rows(restated, self._point(point))
        return None if rows is None else [*map(self._restatement.stated_row, rows)]

    def rows(self, form: Form, point: Floats) -> list[LinearRow]:
        rows = self._separator.rows(self._restated(form), self._point(point))
        return [*map(self._restatement.stated_row, rows)]

    def _point(self, stated: Floats) -> Floats:
        return stated if self._restatement.is_identity else self._restatement.point(stated)

    def _substituted(self, form: Form) -> Form:
        if self._restatement.is_identity:
            return form
        units = self._restatement.units
        origin, scale = ({j: float(a[j]) for j in form.columns} for a in (units.origin, units.scale))
        return substituted(form, origin, scale)

    def _restate(self, form: Form) -> Form:
        form, problem = self._substituted(form), self._restatement.problem
        weight = max(map(abs, [*form.linear.values(), *form.terms.values()]), default=1.0)
        if self._restatement.is_identity and SMALL < weight < _STEEP:
            return form
        function = Function(form, Box(problem.lower, problem.upper))
        tangents = islice(filter(None, map(function.tangent, function.anchors())), _TRIED_POINTS)
        slope = max((each.steepness for each in tangents), default=0.0)
        if slope == 0 or SMALL < slope < _STEEP:
            return form
        return form.times(2.0 ** -round(np.log2(slope / (_SLOPE_LEFT if slope > 1 else 1))))
