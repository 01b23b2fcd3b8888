"""Whether a form rises or falls with one column, within a box."""

from collections.abc import Iterable

from pyomo_glpk_bc.convex.forms import Form, Term
from pyomo_glpk_bc.convex.ranges import INCREASING, Range, Ranges


def direction_of(form: Form, column: int, ranges: Ranges) -> int | None:
    """1 if it never falls, -1 if it never rises, 0 if it is constant; None if that is not known."""
    if column not in form.columns:
        return 0
    slope = form.linear.get(column, 0.0)
    parts: list[int | None] = [(slope > 0) - (slope < 0)]
    for term, weight in form.terms.items():
        for place, argument in enumerate(term.arguments):
            if inner := direction_of(argument, column, ranges):
                outer = _outer_direction(term, place, ranges)
                parts.append(None if outer is None else outer * inner * (1 if weight > 0 else -1))
            elif inner is None:
                return None
    return _common(parts)


def _common(directions: Iterable[int | None]) -> int | None:
    found = set(directions) - {0}
    return None if len(found) > 1 else found.pop() if found else 0


def _sign(span: Range) -> int | None:
    return 1 if span[0] >= 0 else -1 if span[1] <= 0 else None


def _outer_direction(term: Term, place: int, ranges: Ranges) -> int | None:
    """That of the term with one of its arguments."""
    name, first, last = term.operator, term.arguments[0], term.arguments[-1]
    if name in INCREASING or name in ("max", "min"):
        return 1
    if name in ("product", "quotient"):
        other = _sign(ranges.of(first if place else last))
        return other and (-other if name == "quotient" and place else other)
    sign = _sign(ranges.of_argument(term))
    if name in ("abs", "cosh"):
        return sign
    if name != "power":
        return None
    rises = 1 if term.parameter > 0 else -1
    if term.parameter % 2 == 1 and term.parameter > 0:
        return 1
    return sign and (rises * sign if term.parameter % 2 == 0 else rises)
