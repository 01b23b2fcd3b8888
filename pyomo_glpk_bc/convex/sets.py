"""Constraints ``form <= 0`` whose points make a convex set, though their function is not convex."""

from collections.abc import Callable

from pyomo_glpk_bc.convex.extension import Extension, Unproved
from pyomo_glpk_bc.convex.forms import Form, combination
from pyomo_glpk_bc.convex.lowering import Lowering
from pyomo_glpk_bc.convex.quadratics import is_quadratic
from pyomo_glpk_bc.convex.rewriting import powers_in

_OPEN_SIGN = "it is a cone only if the bounds or the linear constraints settle the sign of {}"


def lowered_constraint(form: Form, extension: Extension) -> Form:
    """An affine form, for which ``<= 0`` says the same. Raises `Unproved`."""
    lowering, failure = Lowering(extension), None
    rules: list[Callable[[Form, Extension], Form | None]]
    rules = [lambda *_: lowering.above(form), _rotated_cone, _cone, _above_a_mean, _fraction]
    for rule in rules:
        try:
            with extension.attempt():
                found = rule(form, extension)
        except Unproved as error:
            failure = (
                error
                if failure is None
                else Unproved(failure.args[0], *(error.args[1:] or failure.args[1:]))
            )
            continue
        if found is not None:
            # Duals of another function with the same set are not the user's.
            extension.spoils_duals |= failure is not None
            return found
    assert failure is not None
    raise failure


def _sign_of(form: Form, extension: Extension) -> int:
    """0 if it is open."""
    return 1 if extension.least(form) >= 0 else -1 if extension.least(form.times(-1)) >= 0 else 0


def _rotated_cone(form: Form, extension: Extension) -> Form | None:
    """Squares are at most u v."""
    products = [each for each in form.terms if each.operator == "product" and is_quadratic(each)]
    if len(products) != 1:
        return None
    rest = Form(
        form.constant, form.linear, {t: w for t, w in form.terms.items() if t is not products[0]}
    )
    lowering = Lowering(extension)
    if not (bases := lowering.squares_in(rest)):
        return None
    first, second = (
        products[0].arguments[0],
        products[0].arguments[1].times(-form.terms[products[0]]),
    )
    signs = [_sign_of(each, extension) for each in (first, second)]
    # A product that is positive gives each factor the sign of the other.
    is_positive = any(low > 0 or high < 0 for _, (low, high) in bases)
    if signs[0] * signs[1] < 0:
        return None
    if not (all(signs) or (any(signs) and is_positive)):
        raise Unproved(products[0], _OPEN_SIGN.format("both factors"))
    below, limit = sorted(
        (each.times(signs[0] or signs[1]) for each in (first, second)),
        key=lambda each: extension.ranges.of(each)[1],
    )
    extension.require(Form(), below)
    squares = lowering.over(bases, below, extension.ranges.of(below))
    return combination([(1.0, squares), (-1.0, limit)])


def _cone(form: Form, extension: Extension) -> Form | None:
    """Squares are at most one other."""
    falling = [term for term, weight in form.terms.items() if weight < 0]
    lowering, bases = Lowering(extension), None
    if len(falling) == 1 and is_quadratic(falling[0]) and falling[0].operator == "power":
        axis = falling[0].arguments[0].times((-form.terms[falling[0]]) ** 0.5)
        others = {term: weight for term, weight in form.terms.items() if weight > 0}
        bases = lowering.squares_in(Form(form.constant, form.linear, others))
    if bases is None:
        if (squares := extension.centred(form).squares()) is None or not squares.is_cone:
            return None
        parts = squares.rising + [Form(squares.rest.constant**0.5)] * (squares.rest.constant > 0)
        axis, bases = squares.falling[0], [(part, extension.ranges.of(part)) for part in parts]
    if not (sign := _sign_of(axis, extension)):
        raise Unproved(None, _OPEN_SIGN.format("the larger side's base"))
    # The user's form is the square of this one, so its tolerance is that much finer.
    norm = Lowering(extension, 16).norm(bases)
    return combination([(1.0, norm), (-sign, axis)])


def _above_a_mean(form: Form, extension: Extension) -> Form | None:
    """A product of powers is at least a positive constant."""
    if form.linear or form.constant <= 0 or len(form.terms) != 1:
        return None
    powers, factor = powers_in(Form(terms=form.terms))
    if not factor < 0 or any(p < 0 or extension.ranges.of(b)[0] < 0 for b, p in powers.items()):
        return None
    total = sum(powers.values())
    mean = Lowering(extension, 16).mean({base: p / total for base, p in powers.items()})
    return combination([(1.0, Form((form.constant / -factor) ** (1 / total))), (-1.0, mean)])


def _fraction(form: Form, extension: Extension) -> Form | None:
    """A quotient is at most a constant, and its denominator is affine and never zero."""
    if form.linear or len(form.terms) != 1:
        return None
    ((term, weight),) = form.terms.items()
    if term.operator != "quotient" or term.arguments[1].terms:
        return None
    above, below = term.arguments
    for sign in (1, -1):
        if extension.least(below.times(sign)) > 0:
            multiplied = combination([(sign * weight, above), (sign * form.constant, below)])
            return Lowering(extension).above(multiplied)
    return None
