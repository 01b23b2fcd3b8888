"""Recognises the functions of economics and statistics that no rule of composition proves."""

from math import isclose
from typing import NamedTuple

from pyomo_glpk_bc.convex.algebra import simplified
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.convex.ranges import Ranges

# Exponents such as (s - 1) / s and s / (s - 1) are inverse only up to rounding.
_SAME_EXPONENT = 1e-9


def single_term(form: Form) -> tuple[Term, float] | None:
    is_single = len(form.terms) == 1 and not (form.linear or form.constant)
    return next(iter(form.terms.items())) if is_single else None


class PowerMean(NamedTuple):
    """``(sum of weight * base**exponent)**(1 / exponent)``, which is concave: a CES function."""

    total: Form
    exponent: float
    #: Each weight, with its base.
    parts: list[tuple[float, Form]]

    @staticmethod
    def of(total: Form, ranges: Ranges) -> "PowerMean | None":
        """That whose sum this is."""
        if total.linear or total.constant < 0 or len(total.terms) + bool(total.constant) < 2:
            return None
        exponent = next(iter(total.terms)).parameter
        for term, weight in total.terms.items():
            if term.operator != "power" or weight < 0 or not term.parameter < 1:
                return None
            is_signed = term.parameter % 1 == 0 and ranges.of(term.arguments[0])[0] < 0
            if is_signed or not isclose(term.parameter, exponent, rel_tol=_SAME_EXPONENT):
                return None
        parts = [(weight, term.arguments[0]) for term, weight in total.terms.items()]
        return PowerMean(
            total, exponent, parts + [(total.constant, Form(1.0))] * bool(total.constant)
        )

    def form(self, source: object) -> Form:
        return Form.of("power", self.total, parameter=1 / self.exponent, source=source)

    def is_given_by(self, power: float) -> bool:
        """Whether this power of the sum is the mean itself."""
        return isclose(power * self.exponent, 1, rel_tol=_SAME_EXPONENT)


class Huber(NamedTuple):
    """``weight * base**2`` up to the threshold's distance from zero, and its tangents beyond."""

    weight: float
    base: Form
    threshold: float

    @staticmethod
    def of(term: Term) -> "Huber | None":
        if term.operator != "choice" or term.parameter == "==":
            return None
        test, inner, outer = term.arguments
        magnitude = single_term(Form(0.0, test.linear, test.terms))
        if magnitude is None or magnitude[0].operator != "abs":
            return None
        inner, outer = (inner, outer) if magnitude[1] > 0 else (outer, inner)
        (base,), threshold = magnitude[0].arguments, -test.constant / magnitude[1]
        square = single_term(inner)
        if square is None or (square[0].operator, square[0].parameter) != ("power", 2):
            return None
        if (ratio := square[0].arguments[0].ratio_to(base)) is None or threshold <= 0:
            return None
        weight = square[1] * ratio**2
        tangents = Form(-threshold, terms={magnitude[0]: 2.0}).times(weight * threshold)
        is_smooth = isclose(outer.ratio_to(tangents) or 0, 1, rel_tol=1e-12)
        return Huber(weight, base, threshold) if is_smooth and not base.terms else None


def with_relative_entropies(form: Form) -> Form:
    """``x * log(x) - x * log(y)`` becomes ``x * log(x / y)``, as its second term is not convex."""
    own: dict[frozenset[int], tuple[Term, Form, Form]] = {}
    crossed = []
    for term, weight in form.terms.items():
        for factor, other in (
            (term.arguments, term.arguments[::-1]) if term.operator == "product" else ()
        ):
            if (logarithm := single_term(other)) and logarithm[0].operator == "log":
                factor, (argument,) = factor.times(weight * logarithm[1]), logarithm[0].arguments
                if factor.ratio_to(argument) is None:
                    crossed.append((term, factor, argument))
                else:
                    own[factor.columns] = term, factor, argument
    terms, merged = dict(form.terms), []
    for term, factor, below in crossed:
        partner, opposite, above = own.get(factor.columns, (term, factor, below))
        if partner in terms and isclose(factor.ratio_to(opposite) or 0, -1, rel_tol=1e-12):
            del terms[term], terms[partner]
            logarithm_of_ratio = log_of_ratio(above, below, term.source)
            merged.append(
                simplified(Term("product", (opposite, logarithm_of_ratio), None, term.source))
            )
    if not merged:
        return form
    return combination((1.0, each) for each in [Form(form.constant, form.linear, terms), *merged])


def log_of_ratio(above: Form, below: Form, source: object) -> Form:
    return Form.of("log", Form.of("quotient", above, below, source=source), source=source)
