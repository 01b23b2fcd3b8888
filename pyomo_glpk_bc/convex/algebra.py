"""Builds forms, folding constants and the operations that only look nonlinear."""

from collections.abc import Mapping
from math import fsum, inf, log

from pyomo_glpk_bc.convex.evaluation import COMPARISONS, Evaluation
from pyomo_glpk_bc.convex.forms import Form, Term, combination, summed
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION


def simplified(term: Term) -> Form:
    """Raises `Undefined` for an operation on constants that has no value."""
    whole = Form(terms={term: 1.0})
    if all(argument.is_constant for argument in term.arguments):
        return Form(Evaluation({}).value(whole))
    first, last = term.arguments[0], term.arguments[-1]
    if term.operator == "choice" and first.is_constant:
        return term.arguments[1 if COMPARISONS[term.parameter](first.constant, 0) else 2]
    if term.operator == "product" and (first.is_constant or last.is_constant):
        return last.times(first.constant) if first.is_constant else first.times(last.constant)
    if term.operator == "product" and (ratio := first.ratio_to(last)) is not None:
        return power(last, Form(2.0), term.source).times(ratio)
    if term.operator == "quotient" and last.is_constant:
        return first.times(Evaluation({}).value(Form.of("quotient", Form(1.0), last, source=term)))
    if term.operator == "quotient" and first.is_constant:
        return power(last, Form(-1.0), term.source).times(first.constant)
    if term.operator == "power" and term.parameter in (0, 1):
        return first if term.parameter else Form(1.0)
    return whole


def power(base: Form, exponent: Form, source: object) -> Form:
    if exponent.is_constant:
        return simplified(Term("power", (base,), exponent.constant, source))
    if base.is_constant and base.constant > 0:
        logarithm = Form(log(base.constant))
    else:
        logarithm = Form.of("log", base, source=source)
    product = simplified(Term("product", (exponent, logarithm), None, source))
    return simplified(Term("exp", (product,), None, source))


def substituted(
    form: Form, origin: Mapping[int, float], scale: Mapping[int, float] | None = None
) -> Form:
    """The form in the columns y of ``x = origin + scale * y``. Unlisted columns do not change."""
    done: dict[Term, Term] = {}

    def visit(form: Form) -> Form:
        parts = [form.constant, *(a * origin.get(j, 0.0) for j, a in form.linear.items())]
        constant = fsum(parts)
        if abs(constant) <= CANCELLATION * max(map(abs, parts)) < inf:
            constant = 0.0
        for term in form.terms.keys() - done.keys():
            arguments = tuple(map(visit, term.arguments))
            done[term] = Term(term.operator, arguments, term.parameter, term.source)
        linear = (
            {j: a * scale.get(j, 1.0) for j, a in form.linear.items()} if scale else form.linear
        )
        return Form(constant, linear, summed((done[t], w) for t, w in form.terms.items()))

    return visit(form)


def restricted(form: Form, values: Mapping[int, float]) -> Form:
    """The form with these columns at these values."""
    done: dict[Term, Form] = {}

    def visit(form: Form) -> Form:
        if form.columns.isdisjoint(values):
            return form
        parts = [
            (1.0, Form(form.constant, {k: a for k, a in form.linear.items() if k not in values}))
        ]
        parts += [(a, Form(values[k])) for k, a in form.linear.items() if k in values]
        for term, weight in form.terms.items():
            if term not in done:
                arguments = tuple(map(visit, term.arguments))
                done[term] = simplified(Term(term.operator, arguments, term.parameter, term.source))
            parts.append((weight, done[term]))
        return combination(parts)

    return visit(form)
