"""Boxes of bounds, and the ranges of forms over them."""

from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_glpk_bc.convex.evaluation import FUNCTIONS, domain_of
from pyomo_glpk_bc.convex.forms import Form, Term
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Problem
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.matrix import entry_rows
from pyomo_glpk_bc.engine.units.cleaning import cleaned

Range = tuple[float, float]

_PROPAGATION_PASSES = 4
_LARGEST_BOUND = 1e15
INCREASING = {"exp", "log", "log10", "sinh", "tanh", "atan", "asinh", "acosh", "asin", "atanh"}


class Box(NamedTuple):
    lower: Floats
    upper: Floats


def implied_box(problem: Problem) -> Box:
    """The bounds, and where they leave a column's sign or size open, what the rows imply.

    Users state ``t >= 0`` as a constraint as often as they do as a bound.
    """
    lower, upper = problem.lower.copy(), problem.upper.copy()
    rows = cleaned(problem, Settings.feasibility_tolerance).rows
    matrix, row_of = rows.matrix, entry_rows(rows.matrix)
    for _ in range(_PROPAGATION_PASSES):
        for sign, limits in ((1, rows.upper), (-1, -rows.lower)):
            value = sign * matrix.data
            least = value * np.where(value > 0, lower[matrix.indices], upper[matrix.indices])
            is_infinite = ~np.isfinite(least)
            least[is_infinite] = 0
            others = np.bincount(row_of, least, len(limits))[row_of] - least
            is_known = np.bincount(row_of, is_infinite, len(limits))[row_of] == is_infinite
            room = limits[row_of] - others
            error = CANCELLATION * np.bincount(row_of, np.abs(least), len(limits))[row_of]
            bound = np.where(np.abs(room) <= error, 0.0, room / value)
            is_known &= np.abs(bound) < _LARGEST_BOUND
            for side, tighten, places in (
                (upper, np.minimum, value > 0),
                (lower, np.maximum, value < 0),
            ):
                places &= is_known
                tighten.at(side, matrix.indices[places], bound[places])
    is_open = (problem.lower < 0) & (problem.upper > 0) | ~np.isfinite(
        problem.upper - problem.lower
    )
    is_used = is_open & (upper - lower > 1e-13 * np.minimum(np.abs(lower), _LARGEST_BOUND))
    return Box(np.where(is_used, lower, problem.lower), np.where(is_used, upper, problem.upper))


class Ranges:
    """Interval arithmetic. A range covers the points of the box at which its form is defined."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._known: dict[Term, Range] = {}

    def of(self, form: Form) -> Range:
        lower, upper = self._box
        parts = [(a, float(lower[k]), float(upper[k])) for k, a in form.linear.items()]
        parts += [(weight, *self.of_term(term)) for term, weight in form.terms.items()]
        least = _total(form.constant, [a * (low if a > 0 else high) for a, low, high in parts])
        most = _total(form.constant, [a * (high if a > 0 else low) for a, low, high in parts])
        return least if least == least else -inf, most if most == most else inf

    def of_term(self, term: Term) -> Range:
        if term not in self._known:
            self._known[term] = self._compute(term)
        return self._known[term]

    def of_argument(self, term: Term) -> Range:
        """That of its first argument, within its domain."""
        (low, high), (lowest, highest) = self.of(term.arguments[0]), domain_of(term)
        return min(max(low, lowest), highest), max(min(high, highest), lowest)

    def _compute(self, term: Term) -> Range:
        low, high = self.of_argument(term)
        name, spans = term.operator, [self.of(argument) for argument in term.arguments]
        if name in INCREASING:
            return _applied(name, low, -inf), _applied(name, high, inf)
        if name in ("abs", "cosh"):
            return _applied(name, max(low, -high, 0.0), 0.0), _applied(name, max(high, -low), inf)
        if name == "power":
            return _power_range(low, high, term.parameter)
        if name in ("product", "quotient"):
            other = spans[1] if name == "product" else _power_range(*spans[1], -1)
            corners = [a * b if a and b else 0.0 for a in spans[0] for b in other]
            return min(corners), max(corners)
        if name == "choice":
            return min(spans[1][0], spans[2][0]), max(spans[1][1], spans[2][1])
        if name in ("max", "min"):
            pick = max if name == "max" else min
            return pick(span[0] for span in spans), pick(span[1] for span in spans)
        return (-1.0, 1.0) if name in ("sin", "cos") else (-inf, inf)


def _total(constant: float, terms: list[float]) -> float:
    """What rounding leaves of a zero must not open the sign of a range."""
    total = sum(terms, constant)
    return 0.0 if abs(total) <= CANCELLATION * abs(constant) < inf else total


def _applied(name: str, argument: float, otherwise: float) -> float:
    try:
        return FUNCTIONS[name].value(argument)
    except (ArithmeticError, ValueError):
        return otherwise


def _power_range(low: float, high: float, exponent: float) -> Range:
    if low < 0 < high and exponent < 0:
        return 0.0 if exponent % 2 == 0 else -inf, inf
    # The signs of the zeros say from which side a pole is approached.
    ends = [low + 0.0, -0.0 if high == 0 and low < 0 else high] + [0.0] * (low < 0 < high)
    with np.errstate(all="ignore"):
        values = np.power(ends, float(exponent))
    return float(values.min()), float(values.max())
