"""Other spellings of a term, for which the rules of composition may have an answer.

Each is equal to the term wherever that is defined, and is defined only there or at its edge.
"""

from collections.abc import Iterator
from math import log, pi

from pyomo_glpk_bc.convex.algebra import power, simplified
from pyomo_glpk_bc.convex.evaluation import Undefined
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.convex.patterns import PowerMean, log_of_ratio, single_term
from pyomo_glpk_bc.convex.ranges import Ranges

# A product with a longer sum is not multiplied out.
_MOST_SUMMANDS = 30


def rewritings(term: Term, ranges: Ranges) -> Iterator[Form]:
    whole = Form(terms={term: 1.0})
    for rule in (
        *(_one_power, _split_logarithm, _divided, _distributed, _other_function, _of_power_mean),
        *(_harmonic, _of_exponentials, _within_logarithm, _difference_of_logarithms),
    ):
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
        single = single_term(base)
        if single and single[0].operator == "abs" and ranges.of(single[0].arguments[0])[0] >= 0:
            base = single[0].arguments[0].times(single[1])
        # Under a root, a base that is negative stands for its magnitude.
        keeps_sign = not _has_roots(form) or (exponent == 1 and base in factors_of(form)[0])
        if keeps_sign and ranges.of(base)[0] < 0:
            base, factor = base.times(-1), factor * (-1.0) ** exponent
        if ranges.of(base)[0] < 0:
            return None
        base, ratio = next(
            ((b, r) for b in merged if (r := base.ratio_to(b) or 0) > 0), (base, 1.0)
        )
        merged[base], factor = merged.get(base, 0.0) + exponent, factor * ratio**exponent
    return (merged, factor) if factor == factor else None


def _has_roots(form: Form) -> bool:
    return any(each.operator == "power" and each.parameter % 1 for each in form.all_terms())


def _one_power(term: Term, ranges: Ranges) -> Form | None:
    """x * sqrt(x), or exp(x) / exp(y)."""
    whole = Form(terms={term: 1.0})
    powers, factor = powers_in(whole)
    singles = [single_term(base) for base in powers]
    if powers and all(each and each[0].operator == "exp" for each in singles) and factor == factor:
        pairs = zip(powers.values(), (next(iter(base.terms)) for base in powers), strict=True)
        exponent = combination((p, each.arguments[0]) for p, each in pairs)
        return simplified(Term("exp", (exponent,), None, term.source)).times(factor)
    if _has_roots(whole):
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
        single = single_term(base)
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


def _of_power_mean(term: Term, ranges: Ranges) -> Form | None:
    """A power or the logarithm of its sum, as in (x**0.5 + y**0.5)**1.6."""
    if term.operator not in ("power", "log"):
        return None
    if (mean := PowerMean.of(term.arguments[0], ranges)) is None:
        return None
    if term.operator == "log":
        return Form.of("log", mean.form(term.source), source=term.source).times(mean.exponent)
    return power(mean.form(term.source), Form(term.parameter * mean.exponent), term.source)


def _harmonic(term: Term, ranges: Ranges) -> Form | None:
    """x * y / (x + y) is x - x**2 / (x + y)."""
    single = single_term(term.arguments[0]) if term.operator == "quotient" else None
    if single is None or single[0].operator != "product":
        return None
    (first, second), below = single[0].arguments, term.arguments[1]
    if not (own := [j for j in second.linear if j not in first.linear and j in below.linear]):
        return None
    of_second = below.linear[own[0]] / second.linear[own[0]]
    if (of_first := combination([(1.0, below), (-of_second, second)]).ratio_to(first)) is None:
        return None
    square = Form.of("quotient", power(first, Form(2.0), term.source), below, source=term.source)
    return combination([(1.0, first), (-of_first, square)]).times(single[1] / of_second)


def _of_exponentials(term: Term, ranges: Ranges) -> Form | None:
    """The logistic function is a tanh, and a power of a sum is the exp of its logarithm."""
    total, source = term.arguments[0], term.source
    if term.operator != "power" or total.linear or total.constant < 0:
        return None
    if not all(each.operator == "exp" and weight > 0 for each, weight in total.terms.items()):
        return None
    if term.parameter == -1 and total.constant and len(total.terms) == 1:
        ((each, weight),) = total.terms.items()
        half = combination([(0.5, each.arguments[0]), (0.5, Form(log(weight / total.constant)))])
        rest = combination([(1.0, Form(1.0)), (-1.0, Form.of("tanh", half, source=source))])
        return rest.times(0.5 / total.constant)
    return Form.of("exp", Form.of("log", total, source=source).times(term.parameter), source=source)


def _within_logarithm(term: Term, ranges: Ranges) -> Form | None:
    """log(cosh(x)), or log(1 - 1 / y) over its common denominator."""
    total, source = term.arguments[0], term.source
    if term.operator != "log" or total.linear or len(total.terms) != 1:
        return None
    ((inner, weight),) = total.terms.items()
    if inner.operator == "cosh":
        halves = (Form.of("exp", inner.arguments[0].times(sign), source=source) for sign in (1, -1))
        parts = [(1.0, Form(total.constant)), *((weight / 2, half) for half in halves)]
        return Form.of("log", combination(parts), source=source)
    is_reciprocal = (inner.operator, inner.parameter) == ("power", -1)
    if not (total.constant and (is_reciprocal or inner.operator == "quotient")):
        return None
    above, below = Form(1.0) if is_reciprocal else inner.arguments[0], inner.arguments[-1]
    above = combination([(total.constant, below), (weight, above)])
    whole = simplified(Term("quotient", (above, below), None, source))
    return Form.of("log", whole, source=source)


def _difference_of_logarithms(term: Term, ranges: Ranges) -> Form | None:
    """x * (log(x) - log(y))."""
    for factor, other in (
        (term.arguments, term.arguments[::-1]) if term.operator == "product" else ()
    ):
        if len(other.terms) == 2 and not other.linear:
            (first, weight), (second, opposite) = other.terms.items()
            if first.operator == second.operator == "log" and weight == -opposite:
                ratio = log_of_ratio(first.arguments[0], second.arguments[0], term.source)
                other = combination([(weight, ratio), (other.constant, Form(1.0))])
                return simplified(Term("product", (factor, other), None, term.source))
    return None


def factors_of(form: Form) -> tuple[list[Form], float]:
    """Those of a product at any depth, and its weight."""
    single = single_term(form)
    if single is None or single[0].operator != "product":
        return [form], 1.0
    (first, a), (second, b) = map(factors_of, single[0].arguments)
    return first + second, single[1] * a * b


def powers_in(form: Form, exponent: float = 1.0) -> tuple[dict[Form, float], float]:
    """A product as the exponent of each base, and its weight. That is NaN if it is not real."""
    single = single_term(form)
    if single is None or single[0].operator not in ("product", "quotient", "power", "exp"):
        return {form: exponent}, 1.0
    term, weight = single
    factor = weight**exponent if weight > 0 or exponent % 1 == 0 else float("nan")
    if term.operator == "exp":
        return {Form(terms={term: 1.0}): exponent}, factor
    exponents = {"product": (1.0, 1.0), "quotient": (1.0, -1.0)}.get(
        term.operator, (term.parameter,)
    )
    powers: dict[Form, float] = {}
    for argument, own in zip(term.arguments, exponents, strict=True):
        inner, more = powers_in(argument, exponent * own)
        factor *= more
        for base, p in inner.items():
            powers[base] = powers.get(base, 0.0) + p
    return {base: p for base, p in powers.items() if p}, factor
