"""The values and gradients of forms."""

import math
import operator
from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import NamedTuple

from pyomo_glpk_bc.convex.forms import Form, Term, combination

Point = Mapping[int, float]
COMPARISONS = {"<=": operator.le, "<": operator.lt, "==": operator.eq}


class Elementary(NamedTuple):
    value: Callable[[float], float]
    slope: Callable[[float], float]
    #: The closure of its domain.
    lowest: float = -inf
    highest: float = inf


def _no_slope(x: float) -> float:
    raise ValueError("a step function has no useful slope")


FUNCTIONS = {
    "abs": Elementary(abs, lambda x: (x > 0) - (x < 0)),
    "exp": Elementary(math.exp, math.exp),
    "log": Elementary(math.log, lambda x: 1 / x, 0),
    "log10": Elementary(math.log10, lambda x: 1 / (x * math.log(10)), 0),
    "sin": Elementary(math.sin, math.cos),
    "cos": Elementary(math.cos, lambda x: -math.sin(x)),
    "tan": Elementary(math.tan, lambda x: math.cos(x) ** -2),
    "asin": Elementary(math.asin, lambda x: 1 / math.sqrt(1 - x * x), -1, 1),
    "acos": Elementary(math.acos, lambda x: -1 / math.sqrt(1 - x * x), -1, 1),
    "atan": Elementary(math.atan, lambda x: 1 / (1 + x * x)),
    "sinh": Elementary(math.sinh, math.cosh),
    "cosh": Elementary(math.cosh, math.sinh),
    "tanh": Elementary(math.tanh, lambda x: 1 - math.tanh(x) ** 2),
    "asinh": Elementary(math.asinh, lambda x: 1 / math.hypot(1, x)),
    "acosh": Elementary(math.acosh, lambda x: 1 / math.sqrt(x * x - 1), 1),
    "atanh": Elementary(math.atanh, lambda x: 1 / (1 - x * x), -1, 1),
    "ceil": Elementary(math.ceil, _no_slope),
    "floor": Elementary(math.floor, _no_slope),
}


class Undefined(Exception):
    """A term has no finite value or slope at the point."""

    def __init__(self, term: Term | None, excess: Form | None = None) -> None:
        self.term = term
        #: If the point is outside the term's domain: what is positive there, and zero at its edge.
        self.excess = excess


def domain_of(term: Term) -> tuple[float, float]:
    """The closure of the values that its first argument may take."""
    if term.operator == "power" and not float(term.parameter).is_integer():
        return 0.0, inf
    function = FUNCTIONS.get(term.operator)
    return (-inf, inf) if function is None else (function.lowest, function.highest)


class Evaluation:
    """Forms at one point. Terms that they share are computed once."""

    def __init__(self, point: Point) -> None:
        self._point = point
        self._values: dict[int, float] = {}
        self._gradients: dict[int, dict[int, float]] = {}

    def value(self, form: Form) -> float:
        point, total = self._point, form.constant
        for column, coefficient in form.linear.items():
            total += coefficient * point[column]
        for term, weight in form.terms.items():
            if id(term) not in self._values:
                self._values[id(term)] = self._value_of_term(term)
            total += weight * self._values[id(term)]
        if not isfinite(total):
            raise Undefined(next(iter(form.terms), None))
        return total

    def gradient(self, form: Form) -> dict[int, float]:
        total = dict(form.linear)
        for term, weight in form.terms.items():
            if id(term) not in self._gradients:
                self._gradients[id(term)] = self._gradient_of_term(term)
            for column, slope in self._gradients[id(term)].items():
                total[column] = total.get(column, 0.0) + weight * slope
        return total

    def _taken_branch(self, term: Term) -> Form:
        holds = COMPARISONS[term.parameter](self.value(term.arguments[0]), 0)
        return term.arguments[1 if holds else 2]

    def _value_of_term(self, term: Term) -> float:
        if term.operator == "choice":
            return self.value(self._taken_branch(term))
        values = [self.value(argument) for argument in term.arguments]
        try:
            return float(_apply(term, values))
        except (ArithmeticError, ValueError):
            lowest, highest = domain_of(term)
            if lowest <= values[0] <= highest:
                raise Undefined(term) from None
            sign, edge = (-1, lowest) if values[0] < lowest else (1, highest)
            excess = combination([(sign, term.arguments[0]), (-sign, Form(edge))])
            raise Undefined(term, excess) from None

    def _gradient_of_term(self, term: Term) -> dict[int, float]:
        if term.operator == "choice":
            return self.gradient(self._taken_branch(term))
        try:
            partials = _partials(term, [self.value(argument) for argument in term.arguments])
        except (ArithmeticError, ValueError):
            raise Undefined(term) from None
        total: dict[int, float] = {}
        for partial, argument in zip(partials, term.arguments, strict=True):
            for column, slope in self.gradient(argument).items():
                total[column] = total.get(column, 0.0) + partial * slope
        return total


def _apply(term: Term, values: list[float]) -> float:
    match term.operator:
        case "power":
            return math.pow(values[0], term.parameter)
        case "product":
            return values[0] * values[1]
        case "quotient":
            return values[0] / values[1]
        case "max":
            return max(values)
        case "min":
            return min(values)
        case "external":
            return term.parameter(values, False)[0]
    return FUNCTIONS[term.operator].value(values[0])


def _partials(term: Term, values: list[float]) -> list[float]:
    match term.operator:
        case "power":
            return [term.parameter * math.pow(values[0], term.parameter - 1)]
        case "product":
            return values[::-1]
        case "quotient":
            return [1 / values[1], -values[0] / values[1] / values[1]]
        case "max" | "min":
            chosen = values.index(_apply(term, values))
            return [float(place == chosen) for place in range(len(values))]
        case "external":
            return term.parameter(values, True)[1]
    return [FUNCTIONS[term.operator].slope(values[0])]
