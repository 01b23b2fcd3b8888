"""The bounds and kinds of Pyomo's variables."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from pyomo.core.base import Any as AnyDomain
from pyomo.core.base.var import VarData
from pyomo.core.expr import value

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.problem import Booleans, Floats, widened
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import OutOfTime

#: Components read between two looks at the clock.
CLOCK_PERIOD = 256


def read_columns(
    variables: Sequence[Any], is_used: Booleans, clock: Clock
) -> tuple[Floats, Floats, Booleans, Booleans]:
    """Their lower bounds, their upper bounds, which are integer, and which are void.

    A void variable is in no row, and can take no value. No solver minds it, so it is put at 0.
    """
    lowers, uppers, integers = [], [], []
    # Asking a domain what it is takes longer than all the rest, and few domains are in use.
    domains: dict[int, tuple[Any, bool, float, float]] = {}
    for number, variable in enumerate(variables):
        if number % CLOCK_PERIOD == 0 and clock.has_expired():
            raise OutOfTime
        try:
            if variable.fixed:
                lower = upper = variable.value or 0
                is_integer = variable.is_integer() and float(lower).is_integer()
            elif isinstance(variable, VarData):
                domain = variable._domain
                if id(domain) not in domains:
                    domains[id(domain)] = (domain, *_read_domain(variable))
                _, is_integer, lower, upper = domains[id(domain)]
                if variable._lb is not None:
                    lower = max(_read_bound(variable._lb, variable), lower)
                if variable._ub is not None:
                    upper = min(_read_bound(variable._ub, variable), upper)
            else:
                is_integer = variable.is_integer()
                lower = -inf if variable.lower is None else _read_bound(variable.lower, variable)
                upper = inf if variable.upper is None else _read_bound(variable.upper, variable)
        except ModelError:
            if is_used[number]:
                raise
            lower, upper, is_integer = inf, -inf, False
        lowers.append(lower)
        uppers.append(upper)
        integers.append(is_integer)
    least, most = (widened(np.array(side, float)) for side in (lowers, uppers))
    are_integer = np.array(integers, bool)
    first = np.where(are_integer, np.ceil(least - 1e-9), least)
    is_void = ~is_used & ~((first <= most + 1e-9) & (least < inf) & (most > -inf))
    least[is_void] = most[is_void] = 0
    return least, most, are_integer, is_void


def _read_domain(variable: Any) -> tuple[bool, float, float]:
    if variable.domain is AnyDomain:
        return False, -inf, inf
    lower, upper, step = variable.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step == 1 and lower is not None and lower != round(lower)):
        raise ModelError(
            f"the variable {variable.name!r} has the domain {variable.domain.name}, which is "
            "neither an interval nor a range of integers"
        )
    return step == 1, -inf if lower is None else lower, inf if upper is None else upper


def _read_bound(bound: Any, variable: Any) -> float:
    if type(bound) in (int, float):
        return bound
    try:
        return float(np.asarray(value(bound), float).item())
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelError(f"a bound of {variable.name!r} has no value: {error}") from error
