"""Linear rows from whatever a Pyomo hook yields."""

from math import inf
from typing import Any

import numpy as np
from pyomo.core.base.constraint import Constraint, ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression, SumExpression
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
    RelationalExpression,
)
from pyomo.repn import generate_standard_repn

from pyomo_glpk_bc.engine.problem import Floats, Integers, LinearRow, Problem
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.plugin.linear_forms import RowReader
from pyomo_glpk_bc.plugin.tangents import ConvexFunction, supporting_tangent


def is_row(candidate: object) -> bool:
    if isinstance(candidate, RelationalExpression | ConstraintData) or candidate is Constraint.Skip:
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


def read_linear_part(reader: RowReader, expression: Any, subtracted: Any = None) -> Any:
    """Append the linear part of a difference to the reader; return its other terms, or None.

    Terms such as ``x**1`` or ``x*y - y*x`` only look nonlinear, which Pyomo's expansion shows.
    """
    reader.read(expression, subtracted)
    if not reader.others:
        return None
    constant, others = reader.constant, reader.others
    columns, coefficients = reader.pop()
    expansion = generate_standard_repn(SumExpression([weight * term for weight, term in others]))
    variables = [reader.variables[column] for column in columns] + list(expansion.linear_vars)
    factors = coefficients.tolist() + list(expansion.linear_coefs)
    terms = [MonomialTermExpression(term) for term in zip(factors, variables, strict=True)]
    reader.read(LinearExpression([constant + expansion.constant, *terms]))
    if expansion.nonlinear_expr is None and not any(expansion.quadratic_coefs):
        return None
    return expansion


def first_nonlinear_term(expansion: Any) -> str:
    if expansion.nonlinear_expr is not None:
        text = str(expansion.nonlinear_expr)
        return text if len(text) <= 200 else text[:197] + "..."
    return _product_name(*expansion.quadratic_vars[0])


def _product_name(first: Any, second: Any) -> str:
    return f"{first.name}**2" if first is second else f"{first.name}*{second.name}"


class Linearizer:
    def __init__(self, reader: RowReader, problem: Problem) -> None:
        self._reader = reader
        self._problem = problem

    def linearize(self, row: Any, point: Floats | None, convex: bool) -> list[LinearRow]:
        if row is Constraint.Skip:
            return []
        if isinstance(row, ConstraintData):
            row = row.expr
        if isinstance(row, EqualityExpression):
            return self._rows(row.args[0], row.args[1], 0.0, 0.0, point, convex)
        if isinstance(row, RelationalExpression):
            is_inequality = isinstance(row, InequalityExpression | RangedExpression)
            if not is_inequality or np.any(row.strict):
                raise ModelError(f"the row {row} must use <=, >= or ==")
            row = row.args
        if len(row) == 2:
            return self._rows(row[0], row[1], -inf, 0.0, point, convex)
        lower, body, upper = row
        if all(
            side is None or isinstance(side, int | float | np.number) for side in (lower, upper)
        ):
            bounds = (-inf if lower is None else lower, inf if upper is None else upper)
            return self._rows(body, None, *bounds, point, convex)
        rows = [] if lower is None else self._rows(body, lower, 0.0, inf, point, convex)
        return rows + ([] if upper is None else self._rows(body, upper, -inf, 0.0, point, convex))

    def _rows(
        self, left: Any, right: Any, lower: float, upper: float, point: Floats | None, convex: bool
    ) -> list[LinearRow]:
        """Rows for ``lower <= left - right <= upper``."""
        expansion = read_linear_part(self._reader, left, right)
        constant = self._reader.constant
        columns, coefficients = self._reader.pop()
        lower, upper = (side - constant if abs(side) < inf else side for side in (lower, upper))
        if expansion is None:
            return [(columns, coefficients, float(lower), float(upper))]
        if point is None:
            raise ModelError(f"a branch must be linear, but has {first_nonlinear_term(expansion)}")
        obstacle = self._obstacle_to_envelopes(expansion)
        if obstacle is not None and not convex:
            raise ModelError(
                f"the term {obstacle} is not linear. Only a product of a binary and a bounded "
                "variable is linearized exactly; if the row is convex, give the hook convex=True"
            )
        if obstacle is not None and lower > -inf and upper < inf:
            raise ModelError(
                f"a row with the nonlinear term {obstacle} is not convex on both sides; with "
                "convex=True, yield only its convex side"
            )
        estimate = self._envelope if obstacle is None else self._tangent
        return [
            estimate(columns, sign * coefficients, sign, expansion, sign * limit, point)
            for sign, limit in ((1, upper), (-1, lower))
            if abs(limit) != inf
        ]

    def _obstacle_to_envelopes(self, expansion: Any) -> str | None:
        if expansion.nonlinear_expr is not None:
            return first_nonlinear_term(expansion)
        for pair in expansion.quadratic_vars:
            columns = self._reader.columns_of(pair)
            lower, upper = self._problem.lower[columns], self._problem.upper[columns]
            is_binary = self._problem.is_integer[columns] & (lower >= 0) & (upper <= 1)
            if not (is_binary.any() and np.isfinite(upper - lower).all()):
                return _product_name(*pair)
        return None

    def _envelope(
        self,
        columns: Integers,
        coefficients: Floats,
        sign: int,
        expansion: Any,
        limit: float,
        point: Floats,
    ) -> LinearRow:
        """Put for each product the McCormick under-estimator that is greatest at the point.

        At a corner (a, b) of the box, x y - (b x + a y - a b) = (x - a)(y - b), whose sign is
        known. The estimator is exact wherever x or y is at a bound, as a binary is.
        """
        terms = dict(zip(columns.tolist(), coefficients.tolist(), strict=True))
        lower, upper = self._problem.lower, self._problem.upper
        for pair, weight in zip(expansion.quadratic_vars, expansion.quadratic_coefs, strict=True):
            x, y = self._reader.columns_of(pair).tolist()
            weight *= sign
            if x == y:
                terms[x] = terms.get(x, 0.0) + weight
                continue
            ends = (lower[y], upper[y]) if weight > 0 else (upper[y], lower[y])
            a, b = min(
                zip((lower[x], upper[x]), ends, strict=True),
                key=lambda corner: abs((point[x] - corner[0]) * (point[y] - corner[1])),
            )
            terms[x] = terms.get(x, 0.0) + weight * b
            terms[y] = terms.get(y, 0.0) + weight * a
            limit += weight * a * b
        return np.array(list(terms), np.intc), np.array(list(terms.values())), -inf, float(limit)

    def _tangent(
        self,
        columns: Integers,
        coefficients: Floats,
        sign: int,
        expansion: Any,
        limit: float,
        point: Floats,
    ) -> LinearRow:
        products = zip(expansion.quadratic_coefs, expansion.quadratic_vars, strict=True)
        curved = SumExpression([weight * x * y for weight, (x, y) in products])
        if expansion.nonlinear_expr is not None:
            curved = curved + expansion.nonlinear_expr
        involved = np.union1d(
            columns, self._reader.columns_of(identify_variables(curved, include_fixed=False))
        )
        linear = np.zeros(len(involved))
        linear[np.searchsorted(involved, columns)] = coefficients
        variables = [self._reader.variables[column] for column in involved]
        tangent = supporting_tangent(
            ConvexFunction(sign * curved, variables, linear, -limit),
            point[involved],
            self._problem.lower[involved],
            self._problem.upper[involved],
        )
        return involved, tangent.slope, -inf, float(tangent.slope @ tangent.point - tangent.height)
