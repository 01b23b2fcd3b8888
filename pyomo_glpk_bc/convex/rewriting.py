"""Other spellings of a term, for which the rules of composition may have an answer.

Each is equal to the term wherever that is defined, and is defined only there or at its edge.
"""

from collections.abc import Iterator
from math import log, pi

from pyomo_glpk_bc.convex.algebra import power, simplified
from pyomo_glpk_bc.convex.evaluation import Undefined
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.convex.ranges import Ranges

# A product with a longer sum is not multiplied out.
_MOST_SUMMANDS = 30


def rewritings(term: Term, ranges: Ranges) -> Iterator[Form]:
    whole = Form(terms={term: 1.0})
    for rule in (_one_power, _split_logarithm, _divided, _distributed, _other_function):
        try:
            found = rule(term, ranges)
        except (ArithmeticError, Undefined):
            continue
        if found is not None and found != whole:
            yield found


def _powers_of_positives(form: Form, ranges: Ranges) -> tuple[dict[Form, float], float] | None:
    """As `powers_in`, for bases that are not negative. Those that are multiples count as one."""
    powers, factor = powers_in(form)
    merged: dict[Form, float] = {}
    for base, exponent in powers.items():
        single = _single_term(base)
        if single and single[0].operator == "abs" and ranges.of(single[0].arguments[0])[0] >= 0:
            base = single[0].arguments[0].times(single[1])
        if ranges.of(base)[0] < 0:
            return None
        base, ratio = next(
            ((b, r) for b in merged if (r := base.ratio_to(b) or 0) > 0), (base, 1.0)
        )
        merged[base], factor = merged.get(base, 0.0) + exponent, factor * ratio**exponent
    return (merged, factor) if factor == factor else None


def _one_power(term: Term, ranges: Ranges) -> Form | None:
    """x * sqrt(x), or exp(x) / exp(y)."""
    whole = Form(terms={term: 1.0})
    powers, factor = powers_in(whole)
    singles = [_single_term(base) for base in powers]
    if powers and all(each and each[0].operator == "exp" for each in singles) and factor == factor:
        pairs = zip(powers.values(), (next(iter(base.terms)) for base in powers), strict=True)
        exponent = combination((p, each.arguments[0]) for p, each in pairs)
        return simplified(Term("exp", (exponent,), None, term.source)).times(factor)
    if not all(each.operator != "power" or each.parameter % 1 == 0 for each in whole.all_terms()):
        powers = {}
    if len(powers) != 1:
        powers, factor = _powers_of_positives(whole, ranges) or ({}, 1.0)
    if len(powers) != 1 or term.operator not in ("product", "quotient", "power"):
        return None
    ((base, p),) = powers.items()
    return power(base, Form(p), term.source).times(factor)


def _split_logarithm(term: Term, ranges: Ranges) -> Form | None:
    """log(x * y**2), or log(exp(x))."""
    found = _powers_of_positives(term.arguments[0], ranges) if term.operator == "log" else None
    if found is None or found[1] <= 0:
        return None
    parts = [(log(found[1]), Form(1.0))]
    for base, exponent in found[0].items():
        single = _single_term(base)
        if single and single[0].operator == "exp":
            parts.append((exponent, single[0].arguments[0]))
        else:
            parts.append((exponent, Form.of("log", base, source=term.source)))
    return combination(parts)


def _divided(term: Term, ranges: Ranges) -> Form | None:
    """x / (c - x) is c / (c - x) - 1."""
    if term.operator != "quotient":
        return None
    above, below = term.arguments
    ratio = Form(0.0, above.linear, above.terms).ratio_to(Form(0.0, below.linear, below.terms))
    if ratio is None:
        return None
    rest = above.constant - ratio * below.constant
    return combination([(ratio, Form(1.0)), (rest, power(below, Form(-1.0), term.source))])


def _distributed(term: Term, ranges: Ranges) -> Form | None:
    """x * (1 + x**4), or (x**2 + 1) / x."""
    if term.operator not in ("product", "quotient"):
        return None
    for place in (0, 1) if term.operator == "product" else (0,):
        total, other = term.arguments[place], term.arguments[1 - place]
        parts = [Form(terms={each: weight}) for each, weight in total.terms.items()]
        parts += [
            each for each in (Form(total.constant), Form(0.0, total.linear)) if each != Form()
        ]
        if total.terms and 1 < len(parts) <= _MOST_SUMMANDS:
            summands = (Term(term.operator, (part, other), None, term.source) for part in parts)
            return combination((1.0, simplified(each)) for each in summands)
    return None


def _other_function(term: Term, ranges: Ranges) -> Form | None:
    argument, source = term.arguments[0], term.source
    if term.operator == "cos":
        return Form.of("sin", combination([(1.0, argument), (pi / 2, Form(1.0))]), source=source)
    if term.operator == "acos":
        return combination([(pi / 2, Form(1.0)), (-1.0, Form.of("asin", argument, source=source))])
    if term.operator == "log10":
        return Form.of("log", argument, source=source).times(1 / log(10))
    return None


def _single_term(form: Form) -> tuple[Term, float] | None:
    is_single = len(form.terms) == 1 and not (form.linear or form.constant)
    return next(iter(form.terms.items())) if is_single else None


def factors_of(form: Form) -> tuple[list[Form], float]:
    """Those of a product at any depth, and its weight."""
    single = _single_term(form)
    if single is None or single[0].operator != "product":
        return [form], 1.0
    (first, a), (second, b) = map(factors_of, single[0].arguments)
    return first + second, single[1] * a * b


def powers_in(form: Form, exponent: float = 1.0) -> tuple[dict[Form, float], float]:
    """A product as the exponent of each base, and its weight. That is NaN if it is not real."""
    single = _single_term(form)
    if single is None or single[0].operator not in ("product", "quotient", "power"):
        return {form: exponent}, 1.0
    term, weight = single
    exponents = {"product": (1.0, 1.0), "quotient": (1.0, -1.0)}.get(
        term.operator, (term.parameter,)
    )
    powers: dict[Form, float] = {}
    factor = weight**exponent if weight > 0 or exponent % 1 == 0 else float("nan")
    for argument, own in zip(term.arguments, exponents, strict=True):
        inner, more = powers_in(argument, exponent * own)
        factor *= more
        for base, p in inner.items():
            powers[base] = powers.get(base, 0.0) + p
    return {base: p for base, p in powers.items() if p}, factor
