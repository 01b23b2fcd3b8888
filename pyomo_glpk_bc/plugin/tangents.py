"""Tangents of convex rows ``g(x) <= 0``, by Pyomo's reverse-mode differentiation."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import value
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_ad

from pyomo_glpk_bc.engine.problem import Floats
from pyomo_glpk_bc.errors import ModelError

# A steeper tangent is of no use to an LP, so a flatter one that cuts is preferred.
_STEEPEST = 1e8
_BISECTIONS = 60
# A tangent cuts a point off if it is violated by this, which is beyond the gate's tolerance.
_CUTTING = 1e-5


class Tangent(NamedTuple):
    """``g(x) >= height + slope @ (x - point)``."""

    point: Floats
    height: float
    slope: Floats

    def at(self, point: Floats) -> float:
        return float(self.height + self.slope @ (point - self.point))


class ConvexFunction:
    """``expression + linear @ x + constant`` over the given variables."""

    def __init__(
        self, expression: Any, variables: Sequence[Any], linear: Floats, constant: float
    ) -> None:
        self.expression = expression
        self.variables = variables
        self.linear = linear
        self.constant = constant
        self.failure: Exception | None = None

    def tangent(self, point: Floats) -> Tangent | None:
        """None where the function or its slope is undefined."""
        before = [variable._value for variable in self.variables]
        try:
            for variable, coordinate in zip(self.variables, point.tolist(), strict=True):
                variable._value = coordinate
            derivatives = reverse_ad(self.expression)
            height = float(value(self.expression) + self.linear @ point + self.constant)
            slope = np.array([float(derivatives.get(variable, 0)) for variable in self.variables])
        except (ArithmeticError, DifferentiationException, TypeError, ValueError) as error:
            self.failure = error
            return None
        finally:
            for variable, old in zip(self.variables, before, strict=True):
                variable._value = old
        if not (np.isfinite(height) and np.isfinite(slope).all()):
            return None
        return Tangent(point, height, slope + self.linear)


def supporting_tangent(
    function: ConvexFunction, point: Floats, lower: Floats, upper: Floats
) -> Tangent:
    """The tangent at the point or, where that is undefined or too steep, at one nearby."""
    exact = function.tangent(point)
    if exact is not None and _is_moderate(exact):
        if exact.height <= _CUTTING or exact.slope.any():
            return _made_valid(function, exact)
        # A convex function is least where it is flat. If this one is not, step off the saddle.
        for anchor in _anchors(point, lower, upper):
            nearby = function.tangent(anchor)
            if nearby is not None and nearby.height < exact.height:
                return _made_valid(function, nearby)
        return exact
    for anchor in _anchors(point, lower, upper):
        inside = function.tangent(anchor)
        if inside is not None and _is_moderate(inside):
            nearest = _approach(function, inside, point)
            return nearest if exact is None or nearest.at(point) > _CUTTING else exact
    if exact is not None:
        return exact
    raise ModelError(
        f"{function.expression} cannot be differentiated at or near the point "
        f"({function.failure}); give its variables bounds within its domain"
    )


def _is_moderate(tangent: Tangent) -> bool:
    return bool(np.abs(tangent.slope).max(initial=0) <= _STEEPEST)


def _anchors(point: Floats, lower: Floats, upper: Floats) -> Iterator[Floats]:
    """Points within the bounds that may lie inside the function's domain."""
    margin = np.minimum(0.5 * (upper - lower), 1.0)
    # Uneven steps keep a difference such as x - y from staying at a kink.
    uneven = np.linspace(1.0, 0.5, len(point))
    for guess in (point, point + uneven, np.abs(point) + uneven, uneven, point - uneven, -uneven):
        yield np.clip(guess, lower + margin * uneven, upper - margin * uneven)
    for scale in (0.1, 10.0, 1e3):
        for sign in (1, -1):
            yield np.clip(sign * scale * uneven, lower, upper)


def _approach(function: ConvexFunction, inside: Tangent, point: Floats) -> Tangent:
    """Bisect towards the point, until a tangent cuts it off or the domain's edge is reached."""
    outside = point
    for _ in range(_BISECTIONS):
        if inside.at(point) > _CUTTING:
            break
        middle = 0.5 * (inside.point + outside)
        tangent = function.tangent(middle)
        if tangent is not None and _is_moderate(tangent):
            inside = tangent
        else:
            outside = middle
    return inside


def _made_valid(function: ConvexFunction, tangent: Tangent) -> Tangent:
    """Guard against a convex set that a non-convex function describes, as in ``x * y >= 1``.

    Such a function's tangent at an outside point reaches into the set. That shows at the foot
    of the Newton step, which is then strictly feasible, and a tangent on the boundary is taken.
    """
    if tangent.height <= _CUTTING or not tangent.slope.any():
        return tangent
    step = tangent.height * tangent.slope / (tangent.slope @ tangent.slope)
    inside = function.tangent(tangent.point - step)
    if inside is None or inside.height > -1e-9 * (1 + tangent.height):
        return tangent
    for _ in range(_BISECTIONS):
        middle = function.tangent(0.5 * (inside.point + tangent.point))
        if middle is None:
            break
        tangent, inside = (middle, inside) if middle.height > 0 else (tangent, middle)
    return tangent
