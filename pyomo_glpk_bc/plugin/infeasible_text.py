"""An infeasible set in words and numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables, value
from pyomo.core.expr.visitor import identify_mutable_parameters

from pyomo_glpk_bc.engine.interface.problem import LinearRow

# A set shows this many members of each kind, and this many characters of each.
_MOST_LINES = 200
_LONGEST_LINE = 300
# One with more members opens with their counts.
_LONG_SET = 10


class Member(NamedTuple):
    #: What it is counted under.
    family: str
    #: Makes its line, which most members of a long set do not need.
    line: Callable[[], str]
    #: Its expression, or its variables.
    contents: Any


def family_of(component: Any) -> str:
    """Its name without any index, also of the blocks around it."""
    return re.sub(r"\[(?:'[^']*'|[^\]'])*\]", "", component.name)


def row_in_words(variables: Sequence[Any], row: LinearRow, side: int) -> str:
    """With a side of 1 only its lower bound is at fault, with -1 only its upper."""
    columns, coefficients, lower, upper = row
    terms = [
        f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a):.15g}*'}{variables[j].name}"
        for j, a in zip(columns.tolist(), coefficients.tolist(), strict=True)
    ]
    body = " ".join(terms).removeprefix("+ ") or "0"
    at_least, at_most = f"{lower + 0.0:.15g}", f"{upper + 0.0:.15g}"
    if lower == -inf or upper == inf:
        return f"{body} <= {at_most}" if lower == -inf else f"{body} >= {at_least}"
    if side == 0:
        return f"{body} == {at_least}" if lower == upper else f"{at_least} <= {body} <= {at_most}"
    half = f"{body} >= {at_least}" if side > 0 else f"{body} <= {at_most}"
    kind = "equation" if lower == upper else "range"
    return f"{half} (the {'lower' if side > 0 else 'upper'} side of this {kind})"


def set_in_words(kinds: Sequence[Sequence[Member]]) -> list[str]:
    """The lines below the heading."""
    lines, counts = [], Counter(member.family for members in kinds for member in members)
    if counts.total() > _LONG_SET:
        listed = [f"{family}: {count}" for family, count in counts.most_common(_MOST_LINES)]
        lines += [f"{counts.total()} members, by component:", *(f"  {each}" for each in listed)]
        lines.append("One by one:")
    for members in kinds:
        lines += [f"  {_shortened(member.line())}" for member in members[:_MOST_LINES]]
        if len(members) > _MOST_LINES:
            lines.append(f"  and {len(members) - _MOST_LINES} more of this kind")
    return lines + _assumptions(m.contents for members in kinds for m in members[:_MOST_LINES])


def _assumptions(contents: Iterable[Any]) -> list[str]:
    """What holds throughout, as far as these members touch it."""
    variables, parameters = ComponentSet(), ComponentSet()
    for each in contents:
        variables.update(each if isinstance(each, list) else identify_variables(each))
        if not isinstance(each, list):
            parameters.update(p for p in identify_mutable_parameters(each) if p not in variables)
    return [
        _shortened(f"{title}: {', '.join(names)}")
        for title, names in (
            ("Integer", [each.name for each in variables if each.is_integer() and not each.fixed]),
            ("Fixed", [f"{each.name} = {each.value}" for each in variables if each.fixed]),
            ("Parameters", [f"{p.name} = {value(p, exception=False)}" for p in parameters]),
        )
        if names
    ]


def _shortened(line: str) -> str:
    half = _LONGEST_LINE // 2
    return line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}"
