"""Tells the terms that are nonlinear from those that only look so."""

from collections.abc import Collection
from functools import cache
from math import sin
from typing import Any

from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.quadratics import is_quadratic, multiplied_out
from pyomo_glpk_bc.plugin.expansion import Expansion
from pyomo_glpk_bc.plugin.linear_forms import RowReader

_MANY_TERMS = 50


def take_if_nonlinear(reader: RowReader) -> Form | None:
    """Expand the reader's last row. It stays there if it is linear, and is returned if not."""
    form = Expansion(reader).take_last_row()
    # Multiplying out is dear, and squares that all have one sign cannot cancel.
    signs = {
        weight > 0 if term.operator == "power" else None for term, weight in form.terms.items()
    }
    if not all(map(is_quadratic, form.terms)) or signs in ({True}, {False}):
        return form
    if len(form.terms) > _MANY_TERMS and not _may_cancel(form):
        return form
    products, affine = multiplied_out(form)
    if products:
        return form
    reader.append(affine.linear, affine.constant)
    return None


def _may_cancel(form: Form) -> bool:
    """Whether the products sum to nothing at an arbitrary point."""
    value_of = cache(_at_a_point)
    values = [
        weight * value_of(term.arguments[0]) * value_of(term.arguments[-1])
        for term, weight in form.terms.items()
    ]
    return abs(sum(values)) <= 1e-12 * sum(map(abs, values))


def _at_a_point(affine: Form) -> float:
    return sum(a * sin(column + 1) for column, a in affine.linear.items())


def first_nonlinear_term(reader: RowReader, form: Form, skipped: Collection[Any] = ()) -> str:
    """In the user's names. Of the products of two columns, the `skipped` pairs do not count."""
    products, rest = multiplied_out(form)
    if rest.terms:
        return str(next(iter(rest.terms)))
    first, second = (reader.variables[k] for k in next(p for p in products if p not in skipped))
    return f"{first.name}**2" if first is second else f"{first.name}*{second.name}"
