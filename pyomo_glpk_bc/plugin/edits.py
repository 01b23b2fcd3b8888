"""Notices what hooks have done to the model itself. A running search does not follow it."""

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter, is_not
from typing import Any

import numpy as np
from pyomo.core.expr import value

from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats

_TOLERANCE = 1e-5


def _definition(constraint: Any) -> Any:
    """What `set_value` replaces. A kernel constraint has its parts instead."""
    return getattr(constraint, "_expr", None)


def _declared_bounds(variables: Sequence[Any]) -> list[list[Any]]:
    try:
        return [list(map(attrgetter(name), variables)) for name in ("_lb", "_ub")]
    except AttributeError:
        return [list(map(attrgetter(name), variables)) for name in ("lb", "ub")]


class Edits:
    def __init__(
        self, constraints: Iterable[Any], variables: Sequence[Any], is_fixed: Booleans
    ) -> None:
        self._definitions = {id(each): _definition(each) for each in constraints}
        self._variables = variables
        self._bounds = _declared_bounds(variables)
        self._is_fixed = is_fixed

    def new_constraints(self, constraints: Iterable[Any]) -> list[Any]:
        """Those that have been added, activated or rewritten."""
        known = self._definitions
        return [each for each in constraints if known.get(id(each), known) is not _definition(each)]

    def of_variables(self, point: Floats) -> Iterator[str]:
        """In words: the fixings, and the new bounds that the point violates."""
        is_fixed = np.fromiter(map(attrgetter("fixed"), self._variables), bool, len(point))
        for column in np.flatnonzero(is_fixed & ~self._is_fixed).tolist():
            yield f"fixed {self._variables[column].name}"
        for old, new in zip(self._bounds, _declared_bounds(self._variables), strict=True):
            for column in np.flatnonzero(
                np.fromiter(map(is_not, old, new), bool, len(point))
            ).tolist():
                variable = self._variables[column]
                if _is_outside(point[column], variable.lb, variable.ub):
                    yield f"changed a bound of {variable.name}"


def is_violated(constraint: Any) -> bool:
    """At the variables' current values. Without values, nothing says that it holds."""
    body = value(constraint.body, exception=False)
    return body is None or _is_outside(body, constraint.lb, constraint.ub)


def _is_outside(number: float, lower: float | None, upper: float | None) -> bool:
    return (lower is not None and number < lower - _TOLERANCE) or (
        upper is not None and number > upper + _TOLERANCE
    )
