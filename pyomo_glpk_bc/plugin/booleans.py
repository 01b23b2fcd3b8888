"""Gives BooleanVars the values of their binaries.

Pyomo leaves those without a value, and a hook that read them would pass every point.
"""

from collections.abc import Sequence
from typing import Any

from pyomo_glpk_bc.engine.interface.problem import Floats

# As for a disjunct's indicator, a value farther from 0 and 1 is neither true nor false.
_TOLERANCE = 1e-3


class BooleanViews:
    def __init__(self, pairs: Sequence[tuple[Any, Any]], variables: Sequence[Any]) -> None:
        """Each pair is a BooleanVar, and its binary or None."""
        column_of = {id(each): k for k, each in enumerate(variables)} if pairs else {}
        self._entries = []
        for boolean, binary in pairs:
            is_followed = hasattr(binary, "get_associated_boolean")
            if id(binary) in column_of and not (is_followed or boolean.fixed):
                self._entries.append(
                    (boolean, column_of[id(binary)], boolean.value, boolean._stale)
                )

    def show(self, point: Floats) -> None:
        for boolean, column, _, _ in self._entries:
            number = float(point[column])
            is_decided = abs(number - 0.5) >= 0.5 - _TOLERANCE
            boolean.set_value(number > 0.5 if is_decided else None)

    def restore(self) -> None:
        for boolean, _, original, flag in self._entries:
            boolean.set_value(original)
            boolean._stale = flag
