"""Writes files in the LP format of CPLEX."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from math import inf

from pyomo_glpk_bc.glp.arguments import LONGEST_NAME
from pyomo_glpk_bc.glp.constants import GLP_MAX
from pyomo_glpk_bc.glp.files.listing import Listing, exact
from pyomo_glpk_bc.glp.files.lp_words import CONSTANT_REMARK, INFINITIES, KEYWORDS, UPPER_SIDE
from pyomo_glpk_bc.glp.problem import Column, glp_prob

# CPLEX takes e, e1 and ee for exponents.
_NAME = re.compile(r"""(?![\d.;]|[eE](?![^\deE]))[\w!"#$%&(),.;?@`'{}|~]+""", re.ASCII)
_RESERVED = {*KEYWORDS, *INFINITIES, "free", "nan"}
_WIDTH = 78


def _is_allowed(name: str) -> bool:
    return (
        _NAME.fullmatch(name) is not None
        and name.lower() not in _RESERVED
        and not name.endswith(UPPER_SIDE)
        and len(name) + len(UPPER_SIDE) <= LONGEST_NAME
    )


def _term(value: float, name: str) -> str:
    size = "" if abs(value) == 1 else f" {exact(abs(value))}"
    return f"{'-' if value < 0 else '+'}{size} {name}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = ""
        line += f" {word}"
    yield line


def _relations(name: str, lower: float, upper: float) -> Iterator[tuple[str, str]]:
    """Few programs read a range as one row, or an infinite side."""
    if lower == upper:
        yield name, f"= {exact(lower)}"
    elif lower == -inf:
        yield name, f"<= {exact(min(upper, 1e30))}"
    else:
        yield name, f">= {exact(lower)}"
        if upper < inf:
            yield name + UPPER_SIDE, f"<= {exact(upper)}"


def lp_lines(problem: glp_prob) -> Iterator[str]:
    listing = Listing(problem, _is_allowed)
    names = listing.column_names
    columns = list(zip(listing.columns, names, strict=True))
    if problem._constant:
        # Gurobi and CBC misread a bare number.
        carrier = next(each for k in count() if (each := f"Constant{k or ''}") not in names)
        columns.append((Column(carrier, 1.0, 1.0, problem._constant), carrier))
        yield f"\\{CONSTANT_REMARK}{carrier}"
    if listing.title:
        yield f"\\ Problem: {listing.title}"
    yield "Maximize" if problem._direction == GLP_MAX else "Minimize"
    # Columns are numbered as they appear, so the objective has them all.
    terms = [_term(column.cost, name) for column, name in columns]
    yield from _wrapped([f"{listing.objective_name}:", *terms])
    yield "Subject To"
    for number, (row, name) in enumerate(zip(listing.rows, listing.row_names, strict=True)):
        entries = zip(row.columns.tolist(), row.coefficients.tolist(), strict=True)
        terms = [_term(value, names[place]) for place, value in entries]
        terms = terms or [_term(0.0, each) for each in names[:1]]
        if number in listing.conditions:
            terms.insert(0, "{} = {} ->".format(*listing.conditions[number]))
        for label, relation in _relations(name, row.lower, row.upper):
            yield from _wrapped([f"{label}:", *terms, relation])
    yield "Bounds"
    for column, name in columns:
        lower, upper = column.lower, column.upper
        if lower == upper:
            yield f" {name} = {exact(lower)}"
        elif upper < inf:
            yield f" {exact(lower)} <= {name} <= {exact(upper)}"
        elif lower != 0:
            yield f" {name} free" if lower == -inf else f" {name} >= {exact(lower)}"
    if integers := [name for column, name in columns if column.is_integer]:
        yield "General"
        yield from _wrapped(integers)
    if vanishing := [name for column, name in columns if column.is_semicontinuous]:
        yield "Semi-continuous"
        yield from _wrapped(vanishing)
    yield "End"
