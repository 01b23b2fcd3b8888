"""The bounds and kinds of Pyomo's variables."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport double_array, integer_array

import numpy as np
from pyomo.core.base import Any as AnyDomain
from pyomo.core.base.var import VarData
from pyomo.core.expr import value

from pyomo_glpk_bc.engine.interface.problem import widened
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.engine.interface.errors import OutOfTime

#: Components read between two looks at the clock.
CLOCK_PERIOD = 256


def read_columns(list variables, is_used, clock):
    """Their lower bounds, their upper bounds, which are integer, and which are void.

    A void variable is in no row, and can take no value. No solver minds it, so it is put at 0.
    """
    cdef vector[double] lowers, uppers
    cdef vector[int] integers
    cdef double lower = 0, upper = 0
    cdef bint is_integer = False
    cdef Py_ssize_t number, period = CLOCK_PERIOD
    # Asking a domain what it is takes longer than all the rest, and few domains are in use.
    cdef dict domains = {}
    domain = facts = None
    for number, variable in enumerate(variables):
        if number % period == 0 and clock.has_expired():
            raise OutOfTime
        try:
            if variable._fixed if type(variable) is VarData else variable.fixed:
                lower = upper = variable.value or 0
                is_integer = variable.is_integer() and lower % 1 == 0
            elif isinstance(variable, VarData):
                if variable._domain is not domain:
                    domain = variable._domain
                    if id(domain) not in domains:
                        domains[id(domain)] = (domain, *_read_domain(variable))
                    facts = domains[id(domain)]
                _, is_integer, lower, upper = facts
                if variable._lb is not None:
                    lower = max(_read_bound(variable._lb, variable), lower)
                if variable._ub is not None:
                    upper = min(_read_bound(variable._ub, variable), upper)
            else:
                is_integer = variable.is_integer()
                lower, upper = -INFINITY, INFINITY
                if variable.lower is not None:
                    lower = _read_bound(variable.lower, variable)
                if variable.upper is not None:
                    upper = _read_bound(variable.upper, variable)
        except ModelError:
            domain = None
            if is_used[number]:
                raise
            lower, upper, is_integer = INFINITY, -INFINITY, False
        lowers.push_back(lower)
        uppers.push_back(upper)
        integers.push_back(is_integer)
    least = widened(double_array(lowers.data(), lowers.size()))
    most = widened(double_array(uppers.data(), uppers.size()))
    are_integer = integer_array(integers.data(), integers.size()) != 0
    first = np.where(are_integer, np.ceil(least - 1e-9), least)
    is_void = ~is_used & ~((first <= most + 1e-9) & (least < INFINITY) & (most > -INFINITY))
    least[is_void] = most[is_void] = 0
    return least, most, are_integer, is_void


cdef tuple _read_domain(variable):
    if variable.domain is AnyDomain:
        return False, -INFINITY, INFINITY
    lower, upper, step = variable.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step == 1 and lower is not None and lower != round(lower)):
        raise ModelError(
            f"the variable {variable.name!r} has the domain {variable.domain.name}, which is "
            "neither an interval nor a range of integers"
        )
    lower, upper = -INFINITY if lower is None else lower, INFINITY if upper is None else upper
    return step == 1, lower, upper


cdef double _read_bound(bound, variable) except? -1:
    if type(bound) is float or type(bound) is int:
        return bound
    try:
        return float(np.asarray(value(bound), float).item())
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelError(f"a bound of {variable.name!r} has no value: {error}") from error
