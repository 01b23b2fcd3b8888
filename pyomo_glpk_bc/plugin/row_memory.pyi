from collections.abc import Callable
from typing import Any, TypeVar

from pyomo_glpk_bc.plugin.linear_forms import RowReader

_Answer = TypeVar("_Answer")

class RowMemory:
    def start_reading(self) -> None: ...
    def forget(self, expression: Any) -> None: ...
    def read(
        self, reader: RowReader, expression: Any, component: Any, function: Callable[[Any], _Answer]
    ) -> _Answer: ...
    def read_constraints(
        self, reader: RowReader, constraints: list[Any], function: Callable[[Any], _Answer]
    ) -> list[_Answer]: ...
