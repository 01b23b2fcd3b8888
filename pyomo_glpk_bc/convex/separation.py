"""A linear row that cuts a point off, and keeps all points of a nonlinear row ``form <= 0``.

The safest way that applies is taken:

1. a function that is proved to be convex, perhaps beside products with a binary: its tangent;
2. a second-order cone: the tangent of the same set written with a norm;
3. a row that one of these fits once its binaries are fixed: that row, switched off elsewhere;
4. any other, on the user's word that its set is convex: a tangent on the set's boundary.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from math import inf

import numpy as np

from pyomo_glpk_bc.convex.algebra import restricted
from pyomo_glpk_bc.convex.curvature import Curvature
from pyomo_glpk_bc.convex.evaluation import Evaluation, Undefined
from pyomo_glpk_bc.convex.extension import as_row
from pyomo_glpk_bc.convex.forms import Form, combination
from pyomo_glpk_bc.convex.function import Function, Unsafe
from pyomo_glpk_bc.convex.products import envelope, exact_products
from pyomo_glpk_bc.convex.quadratics import (
    Products,
    Squares,
    is_quadratic,
    multiplied_out,
    with_products,
)
from pyomo_glpk_bc.convex.ranges import Box, Ranges
from pyomo_glpk_bc.convex.supports import Supports, inner_point, samples
from pyomo_glpk_bc.convex.tangents import cutting_tangent
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, LinearRow

#: Gives the row for a point of the whole problem, or None if the point needs none.
_Plan = Callable[[Floats], LinearRow | None]

# A violation below this share of a row's terms is beyond what an LP can resolve.
_RESOLUTION = 1e-10
# A cone's row is scaled by up to this, to be violated as much as its squared form is.
_MOST_SCALING = 1e4
KEPT_PLANS = 20_000


class Separator:
    def __init__(self, declared: Box, implied: Box, is_binary: Booleans) -> None:
        self._declared, self._box, self._is_binary = declared, implied, is_binary
        # Hooks give the same rows again and again, each time as a new expression.
        self._proved_plan = lru_cache(KEPT_PLANS)(self._prove)
        self._trusting_plan = lru_cache(KEPT_PLANS)(self._trust)

    def exact_products(self, form: Form) -> Products:
        return exact_products(multiplied_out(form)[0], self._declared, self._is_binary)

    def product_rows(self, forms: list[Form], point: Floats) -> list[LinearRow] | None:
        """A row for each form, if all their terms are products with a binary; else None."""
        rows = []
        for form in forms:
            if not (
                all(map(is_quadratic, form.terms)) and self._is_binary[list(form.columns)].any()
            ):
                return None
            products, rest = multiplied_out(form)
            if len(exact_products(products, self._declared, self._is_binary)) < len(products):
                return None
            estimate = envelope(products, self._declared, point)
            rows.append(as_row(combination([(1.0, estimate), (1.0, rest)])))
        return rows

    def rows(self, form: Form, point: Floats) -> list[LinearRow]:
        """None, if the point satisfies the form; else one. Raises `Unsafe` if it cannot."""
        values = {column: float(point[column]) for column in form.columns}
        try:
            if Evaluation(values).value(form) <= 0:
                return []
        except Undefined:
            pass
        plan = self._proved_plan(form)
        row = self._by_cases(form, point) if plan is None else plan(point)
        if row is None:
            return []
        columns, coefficients, _, limit = row
        terms = coefficients * point[columns]
        return [row] if terms.sum() - limit > _RESOLUTION * np.abs(terms).sum() else []

    def _prove(self, form: Form) -> _Plan | None:
        lower, upper = self._box
        fixed = {
            column: float(lower[column])
            for column in form.columns
            if lower[column] == upper[column]
        }
        try:
            form = restricted(form, fixed)
        except Undefined:
            return None
        ranges = Ranges(self._box)
        if Curvature(ranges).is_convex(form):
            return partial(_tangent_row, Function(form, self._box))
        if ranges.of(form)[0] > 1e-6:
            return lambda point: as_row(Form(1.0))
        products, rest = multiplied_out(form)
        if not rest.terms and (squares := Squares.of(products, rest)).is_cone:
            if (plan := self._cone_plan(squares, ranges)) is not None:
                return plan
        exact = exact_products(products, self._box, self._is_binary)
        rest = with_products({pair: w for pair, w in products.items() if pair not in exact}, rest)
        if exact and Curvature(ranges).is_convex(rest):
            return partial(self._mixed_row, exact, rest)
        return None

    def _cone_plan(self, squares: Squares, ranges: Ranges) -> _Plan | None:
        """``norm <= |axis|`` has two halves, and is convex if the box meets only one."""
        norm, (axis,) = squares.norm(), squares.falling
        halves = {
            sign: Function(combination([(1.0, norm), (-sign, axis)]), self._box)
            for sign in (1, -1)
            if ranges.of(axis.times(sign))[1] > 1e-9
        }
        if len(halves) == 2:
            halves = {sign: half for sign, half in halves.items() if _has_points(half, axis)}
            if len(halves) != 1:
                return None
        half = next(iter(halves.values()), Function(norm, self._box))
        return partial(_cone_row, half, axis)

    def _mixed_row(self, products: Products, rest: Form, point: Floats) -> LinearRow | None:
        estimate = combination([(1.0, envelope(products, self._box, point)), (1.0, rest)])
        return _tangent_row(Function(estimate, self._box), point)

    def _by_cases(self, form: Form, point: Floats) -> LinearRow | None:
        """Fix the binaries, if that gives a proof or if the row switches terms with them."""
        values = {k: float(round(point[k])) for k in sorted(form.columns) if self._is_binary[k]}
        is_switched = any(
            argument.columns <= values.keys()
            for term in form.all_terms()
            if term.operator in ("product", "choice")
            for argument in term.arguments[: 2 if term.operator == "product" else 1]
        )
        try:
            case = restricted(form, values) if values else None
        except Undefined:
            case = None
        plan = None if case is None else self._proved_plan(case)
        if is_switched and case is not None and plan is None:
            if Function(case, self._box).value(point[sorted(case.columns)]) <= 0:
                return None
            plan = self._trusting_plan(case)
        if plan is not None:
            if (row := plan(point)) is None:
                return None
            if (switched := self._switched_off_elsewhere(row, values)) is not None:
                return switched
            if is_switched:
                raise Unsafe("it is switched by a binary, so its variables need bounds")
        return self._trusting_plan(form)(point)

    def _switched_off_elsewhere(self, row: LinearRow, values: dict[int, float]) -> LinearRow | None:
        """The row, made redundant wherever a binary has another value; None without the bounds."""
        columns, coefficients, _, limit = row
        columns, coefficients = columns[coefficients != 0], coefficients[coefficients != 0]
        ends = np.where(coefficients > 0, self._box.upper[columns], self._box.lower[columns])
        big = max(float(coefficients @ ends) - limit, 0.0)
        if not big < 1e12:
            return None
        states = np.fromiter(values.values(), float)
        return (
            np.append(columns, np.fromiter(values, np.intc)),
            np.append(coefficients, big * (2 * states - 1)),
            -inf,
            limit + big * float(states.sum()),
        )

    def _trust(self, form: Form) -> _Plan:
        if not multiplied_out(form)[1].terms:
            raise Unsafe(
                "it is neither a convex quadratic nor a cone that the variables' bounds confine "
                "to one of its two halves"
            )
        for term in form.all_terms():
            if term.operator in ("ceil", "floor"):
                raise Unsafe(f"{term} jumps")
        for box in (self._box, self._declared):
            function = Function(form, box)
            if (inner := inner_point(function)) is not None:
                return partial(_supporting_row, Supports(function, inner))
        raise Unsafe(
            "its function is not known to be convex, and no point inside its set was found"
        )


def _has_points(half: Function, axis: Form) -> bool:
    """Whether the box meets this half of a cone anywhere but at its tip."""
    origin = half.clipped(np.zeros(len(half.columns)))
    heights = (half.tangent(point, axis) for point in samples(half, origin))
    return (
        any(each and abs(each.height) > 1e-6 for each in heights) or inner_point(half) is not None
    )


def _tangent_row(function: Function, point: Floats) -> LinearRow | None:
    tangent = cutting_tangent(function, function.clipped(point[function.columns]))
    return None if tangent is None else function.row(tangent)


def _cone_row(half: Function, axis: Form, point: Floats) -> LinearRow | None:
    """norm^2 - axis^2 is the half's function times about twice the axis."""
    tangent = cutting_tangent(half, half.clipped(point[half.columns]))
    size = abs(Evaluation({k: float(point[k]) for k in axis.linear}).value(axis))
    return (
        None if tangent is None else half.row(tangent.times(min(max(2 * size, 1), _MOST_SCALING)))
    )


def _supporting_row(supports: Supports, point: Floats) -> LinearRow | None:
    function = supports.function
    within = function.clipped(point[function.columns])
    tangent = None if function.value(within) <= 0 else supports.cutting_tangent(within)
    return None if tangent is None else function.row(tangent)
