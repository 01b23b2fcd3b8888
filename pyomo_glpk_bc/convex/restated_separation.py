"""Separates a hook's nonlinear rows in units in which their points and slopes are ordinary.

A column gets its units from the first row that holds it: ``(x - 2e9) / 60`` shows both. Bounds
alone would mislead, as they are often far too wide.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import islice
from math import inf, log2

import numpy as np

from pyomo_glpk_bc.convex.algebra import substituted
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.function import Function
from pyomo_glpk_bc.convex.ranges import Box, implied_box
from pyomo_glpk_bc.convex.separation import KEPT_PLANS, Separator
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem

# Scales and origins within this factor of 1 are left alone, and so are slopes down to its inverse.
_ORDINARY = 64.0
# A row whose weights and slopes both exceed this is scaled down to it.
_STEEP = 1024.0
_TRIED_POINTS = 3


class RestatedSeparator:
    def __init__(self, problem: Problem) -> None:
        self._problem, count = problem, len(problem.cost)
        self._origin, self._scale = np.zeros(count), np.ones(count)
        self._is_restated, self._seen = False, set[int]()
        self._restated = lru_cache(KEPT_PLANS)(self._restate)

    @cached_property
    def _boxes(self) -> tuple[Box, Box]:
        """The declared and the implied one. A column's bounds change when it gets its units."""
        problem = self._problem
        return Box(problem.lower.copy(), problem.upper.copy()), implied_box(problem)

    @cached_property
    def _separator(self) -> Separator:
        return Separator(*self._boxes, self._problem.are_binary())

    def rows(self, form: Form, point: Floats) -> list[LinearRow]:
        form = self._restated(form)
        if not self._is_restated:
            return self._separator.rows(form, point)
        found = self._separator.rows(form, (point - self._origin) / self._scale)
        rows = []
        for columns, entries, lower, upper in found:
            entries = entries / self._scale[columns]
            rows.append((columns, entries, lower, upper + float(entries @ self._origin[columns])))
        return rows

    def _restate(self, form: Form) -> Form:
        weight = max(map(abs, form.terms.values()), default=1.0)
        arguments_of: dict[int, list[Form]] = {column: [] for column in form.columns - self._seen}
        for argument in _arguments(form) if arguments_of else ():
            for column in argument.linear.keys() & arguments_of.keys():
                arguments_of[column].append(argument)
        for column, arguments in arguments_of.items():
            self._choose_units(column, form, arguments, weight)
        self._seen |= form.columns
        columns = list(form.columns)
        origin, scale = self._origin[columns].tolist(), self._scale[columns].tolist()
        if any(origin) or set(scale) != {1.0}:
            form = substituted(
                form, *(dict(zip(columns, each, strict=True)) for each in (origin, scale))
            )
        elif 1 / _ORDINARY <= weight <= _STEEP:
            return form
        function = Function(form, self._boxes[1])
        tangents = islice(filter(None, map(function.tangent, function.anchors())), _TRIED_POINTS)
        slope = max((each.steepness for each in tangents), default=0.0)
        if 0 < slope < 1:
            return form.times(1 / _power_of_two(slope))
        return form.times(1 / _power_of_two(max(min(weight, slope) / _STEEP, 1.0)))

    def _choose_units(self, column: int, form: Form, inner: list[Form], weight: float) -> None:
        lower, upper = (float(side[column]) for side in self._boxes[1])
        slope = max((abs(each.linear[column]) for each in inner), default=0.0)
        scale = 1 / slope if slope else weight / abs(form.linear[column])
        scale = min(scale, upper - lower) if lower < upper else 1.0
        is_kept = self._problem.is_integer[column] or 1 / _ORDINARY < scale < _ORDINARY
        scale = 1.0 if is_kept else _power_of_two(scale)
        roots = [
            -each.constant / each.linear[column]
            for each in inner
            if len(each.linear) == 1 and not each.terms
        ]
        origin = min(max(0.0, lower), upper)
        if roots:
            origin = min(max(max(roots, key=abs), lower), upper)
        elif origin == 0 and upper - lower == inf:
            # A lone bound is the origin if some constant is there to cancel it.
            bound = min(lower, upper, key=abs)
            sums = (each for each in (form, *inner) if column in each.linear)
            origin = (
                bound
                if any(abs(s.constant / s.linear[column]) > abs(bound) / 2 for s in sums)
                else 0.0
            )
        origin = origin if _ORDINARY * scale < abs(origin) < inf else 0.0
        origin = float(round(origin)) if self._problem.is_integer[column] else origin
        self._origin[column], self._scale[column] = origin, scale
        self._is_restated |= (origin, scale) != (0, 1)
        for side in (side for box in self._boxes for side in box):
            side[column] = (side[column] - origin) / scale


def _arguments(form: Form) -> Iterator[Form]:
    return (argument for term in form.all_terms() for argument in term.arguments)


def _power_of_two(value: float) -> float:
    return 2.0 ** round(log2(value))
