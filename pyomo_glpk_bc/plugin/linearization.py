"""Linear rows from whatever a Pyomo hook yields."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pyomo.core.base.constraint import Constraint, ConstraintData
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
    RelationalExpression,
)

from pyomo_glpk_bc.convex.forms import Form, combination
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import Keeper
from pyomo_glpk_bc.plugin.linear_forms import RowReader

if TYPE_CHECKING:
    from pyomo_glpk_bc.convex.restated_separation import RestatedSeparator
    from pyomo_glpk_bc.convex.separation import Separator


def is_row(candidate: object) -> bool:
    if isinstance(candidate, RelationalExpression | ConstraintData):
        return True
    if candidate is Constraint.Skip or candidate is Constraint.Infeasible:
        return True
    return (
        type(candidate) is tuple
        and len(candidate) == 3
        and candidate[1] is not None
        and all(part is None or _is_numeric(part) for part in candidate)
    )


def _is_numeric(part: Any) -> bool:
    if isinstance(part, bool):
        return False
    if isinstance(part, int | float | np.number):
        return True
    return hasattr(part, "is_numeric_type") and part.is_numeric_type() and not part.is_indexed()


def read_linear(reader: RowReader, expression: Any, subtracted: Any = None) -> Form | None:
    """Append a difference to the reader as a row; or, if it is not linear, return it instead.

    Terms such as ``x**1`` or ``x*y - y*x`` only look nonlinear, which their expansion shows.
    """
    reader.read(expression, subtracted)
    if not reader.others:
        return None
    from pyomo_glpk_bc.plugin.nonlinear_terms import take_if_nonlinear

    return take_if_nonlinear(reader)


class _Nonlinear(NamedTuple):
    form: Form
    lower: float
    upper: float
    convex: bool


class Linearizer:
    def __init__(self, reader: RowReader, problem: Problem) -> None:
        self._reader = reader
        self._problem = problem

    @cached_property
    def _products(self) -> Separator:
        """For products with binaries, which go by the declared bounds alone."""
        from pyomo_glpk_bc.convex.ranges import Box
        from pyomo_glpk_bc.convex.separation import Separator

        declared = Box(self._problem.lower, self._problem.upper)
        return Separator(declared, declared, self._problem.are_binary())

    @cached_property
    def _separator(self) -> RestatedSeparator:
        from pyomo_glpk_bc.convex.restated_separation import RestatedSeparator

        return RestatedSeparator(self._problem)

    def linearize(
        self, row: Any, point: Floats | None, convex: bool, keep: Keeper | None
    ) -> list[LinearRow]:
        if type(row) is _Nonlinear:
            return self._separated(row, point)
        rows = []
        for left, right, lower, upper in self._differences(row):
            form = read_linear(self._reader, left, right)
            if form is None:
                constant = self._reader.constant
                lower, upper = (end - constant if abs(end) < inf else end for end in (lower, upper))
                rows.append((*self._reader.pop(), float(lower), float(upper)))
                continue
            nonlinear = _Nonlinear(form, float(lower), float(upper), convex)
            rows += self._separated(nonlinear, point)
            if keep is not None:
                keep(nonlinear)
        return rows

    def _differences(self, row: Any) -> list[tuple[Any, Any, float, float]]:
        """Each has left, right, lower and upper, for ``lower <= left - right <= upper``."""
        if row is Constraint.Skip:
            return []
        if row is Constraint.Infeasible:
            # In older versions of Pyomo it is no expression.
            row = (None, 1, 0)
        if isinstance(row, ConstraintData):
            row = row.expr
        if isinstance(row, EqualityExpression):
            return [(row.args[0], row.args[1], 0.0, 0.0)]
        if isinstance(row, RelationalExpression):
            is_inequality = isinstance(row, InequalityExpression | RangedExpression)
            if not is_inequality or np.any(row.strict):
                raise ModelError(f"the row {row} must use <=, >= or ==")
            row = row.args
        if len(row) == 2:
            return [(row[0], row[1], -inf, 0.0)]
        lower, body, upper = row
        if all(
            side is None or isinstance(side, int | float | np.number) for side in (lower, upper)
        ):
            return [(body, None, -inf if lower is None else lower, inf if upper is None else upper)]
        sides = [(body, lower, 0.0, inf), (body, upper, -inf, 0.0)]
        return [each for each in sides if each[1] is not None]

    def _separated(self, row: _Nonlinear, point: Floats | None) -> list[LinearRow]:
        from pyomo_glpk_bc.convex.function import Unsafe
        from pyomo_glpk_bc.plugin.nonlinear_terms import first_nonlinear_term

        form, lower, upper, convex = row
        if point is None:
            term = first_nonlinear_term(self._reader, form)
            raise ModelError(f"a branch must be linear, but has {term}")
        sides = [
            combination([(sign, form), (-sign, Form(float(limit)))])
            for sign, limit in ((1.0, upper), (-1.0, lower))
            if abs(limit) != inf
        ]
        sides = [side for side in sides if side.constant > -inf]
        if (rows := self._products.product_rows(sides, point)) is not None:
            return rows
        if convex and len(sides) < 2:
            try:
                return [row for side in sides for row in self._separator.rows(side, point)]
            except Unsafe as reason:
                raise ModelError(
                    f"no tangent is safe for the row with the term {self._obstacle(form)}: {reason}"
                ) from None
        if convex:
            raise ModelError(
                f"a row with the nonlinear term {self._obstacle(form)} is not convex on both "
                "sides; with convex=True, yield only its convex side"
            )
        raise ModelError(
            f"the term {self._obstacle(form)} is not linear. Only a product of a binary and a "
            "bounded variable is linearized exactly; if the row is convex, give the hook "
            "convex=True"
        )

    def _obstacle(self, form: Form) -> str:
        from pyomo_glpk_bc.plugin.nonlinear_terms import first_nonlinear_term

        return first_nonlinear_term(self._reader, form, self._products.exact_products(form))
