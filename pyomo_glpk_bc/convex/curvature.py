"""Proofs of convexity within a box, by rules of composition (Grant, Boyd and Ye, 2006).

A proof covers the points at which the form is defined, and shows that they make a convex set.
"""

from collections.abc import Callable
from math import inf, pi

from pyomo_glpk_bc.convex.evaluation import domain_of
from pyomo_glpk_bc.convex.forms import Form, Term
from pyomo_glpk_bc.convex.quadratics import Squares, multiplied_out
from pyomo_glpk_bc.convex.ranges import Range, Ranges

_EVERYWHERE, _NOWHERE = (-inf, inf), (inf, -inf)
_POSITIVE, _NEGATIVE = (0.0, inf), (-inf, 0.0)
# For each function: where it is convex, concave, increasing and decreasing.
_SHAPES: dict[str, tuple[Range, Range, Range, Range]] = {
    "exp": (_EVERYWHERE, _NOWHERE, _EVERYWHERE, _NOWHERE),
    **dict.fromkeys(("log", "log10", "acosh"), (_NOWHERE, _EVERYWHERE, _EVERYWHERE, _NOWHERE)),
    **dict.fromkeys(("abs", "cosh"), (_EVERYWHERE, _NOWHERE, _POSITIVE, _NEGATIVE)),
    **dict.fromkeys(("sinh", "asin", "atanh"), (_POSITIVE, _NEGATIVE, _EVERYWHERE, _NOWHERE)),
    **dict.fromkeys(("tanh", "atan", "asinh"), (_NEGATIVE, _POSITIVE, _EVERYWHERE, _NOWHERE)),
}


def _shape_of_sine(near: float) -> tuple[Range, Range, Range, Range]:
    """On the arch at this point."""
    turns = near // pi
    start, middle, end = pi * turns, pi * (turns + 0.5), pi * (turns + 1)
    if turns % 2:
        return (start, end), _NOWHERE, (middle, end), (start, middle)
    return _NOWHERE, (start, end), (start, middle), (middle, end)


def _shape_of_power(exponent: float) -> tuple[Range, Range, Range, Range]:
    if 0 < exponent < 1:
        return _NOWHERE, _POSITIVE, _POSITIVE, _NOWHERE
    is_even = exponent % 2 == 0
    if exponent > 1:
        if is_even:
            return _EVERYWHERE, _NOWHERE, _POSITIVE, _NEGATIVE
        return _POSITIVE, _NEGATIVE, _EVERYWHERE, _NOWHERE
    # A negative power has a pole at zero, so only one side of it counts.
    return _POSITIVE, _NOWHERE if is_even else _NEGATIVE, _NOWHERE, _EVERYWHERE


def inner_sign(term: Term, sign: int, ranges: Ranges, is_affine: bool) -> int | None:
    """For sign * term to be convex, this times its argument must be; None if nothing will do.

    It is 0 for an affine argument.
    """
    name = term.operator
    shape = _shape_of_power(term.parameter) if name == "power" else _SHAPES.get(name)
    low, high = ranges.of_argument(term)
    if name == "sin" and high - low <= pi:
        shape = _shape_of_sine((low + high) / 2)
    if shape is None:
        return None
    convex, concave, rises, falls = (start <= low and high <= end for start, end in shape)
    if not (convex if sign > 0 else concave) or not (is_affine or rises or falls):
        return None
    if is_affine:
        return 0
    inner = sign if rises else -sign
    # An edge of the domain within the box must bound a convex set too.
    (least, most), (lowest, highest) = ranges.of(term.arguments[0]), domain_of(term)
    return None if (least < lowest if inner > 0 else most > highest) else inner


def is_ratio(term: Term, scale: Form) -> bool:
    """Whether the term is an affine form over a multiple of the scale."""
    is_reciprocal = (term.operator, term.parameter) == ("power", -1)
    is_quotient = term.operator == "quotient" and not term.arguments[0].terms
    return (is_reciprocal or is_quotient) and term.arguments[-1].ratio_to(scale) is not None


def logarithm_in(form: Form) -> tuple[float, Form, Form] | None:
    """For a form that is a constant plus weight * log(above / below): the weight and those two."""
    if len(form.terms) != 1 or form.linear:
        return None
    ((term, weight),) = form.terms.items()
    if term.operator != "log":
        return None
    inner = term.arguments[0]
    if inner.linear or inner.constant or len(inner.terms) != 1:
        return weight, inner, Form(1.0)
    ((ratio, factor),) = inner.terms.items()
    if ratio.operator != "quotient":
        return None
    return weight, ratio.arguments[0].times(factor), ratio.arguments[1]


class Curvature:
    def __init__(self, ranges: Ranges, counts_as_affine: Callable[[Term], bool] | None = None):
        """Within a perspective, only the terms that `counts_as_affine` names may hold columns."""
        self._ranges = ranges
        self._counts_as_affine = counts_as_affine
        self._known: dict[tuple[Term, int], bool] = {}

    def is_convex(self, form: Form, sign: int = 1) -> bool:
        """Whether sign * form is."""
        if self._counts_as_affine is not None:
            return not form.linear and self._has_convex_terms(form, sign)
        if self._has_convex_terms(form, sign):
            return True
        products, rest = multiplied_out(form)
        if len(rest.terms) == len(form.terms) or not self._has_convex_terms(rest, sign):
            return False
        squares = Squares.of(products, Form())
        return not (squares.falling if sign > 0 else squares.rising)

    def _has_convex_terms(self, form: Form, sign: int) -> bool:
        for term, weight in form.terms.items():
            key = term, sign if weight > 0 else -sign
            if key not in self._known:
                self._known[key] = self._is_convex_term(*key)
            if not self._known[key]:
                return False
        return True

    def _is_affine(self, form: Form) -> bool:
        if self._counts_as_affine is None:
            return not form.terms
        return not form.linear and all(map(self._counts_as_affine, form.terms))

    def _is_convex_term(self, term: Term, sign: int) -> bool:
        name, arguments = term.operator, term.arguments
        if self._counts_as_affine is not None and self._counts_as_affine(term):
            return True
        if name in ("max", "min"):
            return (name == "max") == (sign > 0) and all(self.is_convex(a, sign) for a in arguments)
        if name == "product":
            return any(
                self._is_perspective(scale, other, sign) or self._is_entropy(scale, other, sign)
                for scale, other in (arguments, arguments[::-1])
            )
        if name == "quotient":
            numerator, denominator = arguments
            return (
                self._ranges.of(denominator)[0] >= 0
                and self.is_convex(denominator, -1)
                and self._is_squared_norm(numerator.times(sign))
            )
        if (name, term.parameter) == ("power", 0.5) and self._is_root_convex(arguments[0], sign):
            return True
        if (name, sign) == ("log", 1):
            return self._is_sum_of_exponentials(arguments[0])
        inner = inner_sign(term, sign, self._ranges, self._is_affine(arguments[0]))
        return inner is not None and (inner == 0 or self.is_convex(arguments[0], inner))

    def _is_squared_norm(self, form: Form) -> bool:
        """Whether it is the square of a convex function that is nowhere negative."""

        def is_square(term: Term) -> bool:
            base = term.arguments[0]
            return (term.operator, term.parameter) == ("power", 2) and (
                self._is_affine(base) or (self._ranges.of(base)[0] >= 0 and self.is_convex(base))
            )

        if not form.linear and form.constant >= 0:
            if all(weight > 0 and is_square(term) for term, weight in form.terms.items()):
                return True
        products, rest = multiplied_out(form)
        is_plain = self._counts_as_affine is None and not rest.terms
        return is_plain and Squares.of(products, rest).is_squared_norm

    def _is_root_convex(self, radicand: Form, sign: int) -> bool:
        """A norm is convex, and the geometric mean of two concave functions is concave."""
        if sign > 0:
            return self._is_squared_norm(radicand)
        if radicand.linear or radicand.constant or len(radicand.terms) != 1:
            return False
        ((term, weight),) = radicand.terms.items()
        return (
            term.operator == "product"
            and weight > 0
            and all(self._ranges.of(a)[0] >= 0 and self.is_convex(a, -1) for a in term.arguments)
        )

    def _is_sum_of_exponentials(self, form: Form) -> bool:
        return (
            not form.linear
            and form.constant >= 0
            and all(
                weight > 0 and term.operator == "exp" and self.is_convex(term.arguments[0])
                for term, weight in form.terms.items()
            )
        )

    def _is_entropy(self, scale: Form, other: Form, sign: int) -> bool:
        """u log(c u) and u log(c u / v) are convex, for affine u and v that are not negative."""
        if (parts := logarithm_in(other)) is None or not self._is_affine(scale):
            return False
        weight, above, below = parts
        is_fit = self._is_affine(below) and self._ranges.of(below)[0] >= 0
        return is_fit and sign * weight * (scale.ratio_to(above) or 0) > 0

    def _is_perspective(self, scale: Form, other: Form, sign: int) -> bool:
        """s f(a / s) is convex if f is, for affine a and s, with s not negative."""
        low, high = self._ranges.of(scale)
        if self._counts_as_affine is not None or scale.terms or low < 0 < high:
            return False
        within = Curvature(self._ranges, lambda term: is_ratio(term, scale))
        return within.is_convex(other, sign if low >= 0 else -sign)
