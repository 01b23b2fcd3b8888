"""Linear expressions and relations, in the modelling layer that their variables come from."""

import sys
from collections.abc import Sequence
from math import inf
from typing import Any

from pyomo.core.expr import LinearExpression, RangedExpression

from pyomo_glpk_bc.engine.interface.problem import LinearRow


def is_pulp(variable: object) -> bool:
    pulp = sys.modules.get("pulp")
    return pulp is not None and isinstance(variable, pulp.LpVariable)


def linear_sum(terms: list[Any], in_pulp: bool) -> Any:
    """Each term is a variable, or a multiple of one."""
    return sys.modules["pulp"].lpSum(terms) if in_pulp else LinearExpression(terms)


def relation(variables: Sequence[Any], row: LinearRow) -> Any:
    """PuLP has no ranges, so there a range is a pair of constraints."""
    columns, coefficients, lower, upper = row
    in_pulp = bool(variables) and is_pulp(variables[0])
    terms = zip(coefficients.tolist(), columns.tolist(), strict=True)
    body = linear_sum([coefficient * variables[column] for coefficient, column in terms], in_pulp)
    if lower == upper:
        return body == lower
    if lower == -inf or upper == inf:
        return body <= upper if lower == -inf else body >= lower
    if in_pulp:
        return body >= lower, body <= upper
    return RangedExpression((lower, body, upper), (False, False))
