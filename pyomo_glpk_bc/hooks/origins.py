"""Whether a hook is a new edition of its namesake, or another hook that shares the name."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any


@dataclass(frozen=True)
class Origin:
    """The top-level code that was running when a hook was made: a script, or a notebook's cell."""

    code: CodeType | None = None
    line: int = 0
    namespace: int = 0

    @staticmethod
    def now() -> "Origin":
        frame = sys._getframe()
        while frame.f_code.co_flags & inspect.CO_NEWLOCALS and frame.f_back is not None:
            frame = frame.f_back
        return Origin(frame.f_code, frame.f_lineno, id(frame.f_globals))

    def follows(self, earlier: "Origin") -> bool:
        """Whether it is a later cell of the same notebook, or the same one run again."""
        if self.code is None or earlier.code is None or self.namespace != earlier.namespace:
            return False
        # IPython compiles the statements of one cell apart.
        is_same_cell = (
            self.code.co_filename == earlier.code.co_filename and self.line != earlier.line
        )
        return self.code is not earlier.code and not is_same_cell

    def repeats(self, earlier: "Origin") -> bool:
        """Whether it is the same cell, run again as it was."""
        return self.follows(earlier) and self.code == earlier.code


def is_anonymous(function: Callable[..., Any]) -> bool:
    """Whether its name fails to tell it from others, as with a lambda, a partial or a method."""
    return getattr(function, "__name__", "<lambda>") == "<lambda>" or inspect.ismethod(function)


def share_code(first: Callable[..., Any], second: Callable[..., Any]) -> bool:
    """Whether both come from one definition that ran twice, as in a loop or a factory."""
    return getattr(first, "__code__", first) is getattr(second, "__code__", second)


def are_alike(first: Any, second: Any) -> bool:
    """Whether two functions, or two of the values that they capture, certainly act the same."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, int | float | str | CodeType | MethodType):
        return bool(first == second)
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(are_alike, first, second))
    return isinstance(first, FunctionType | partial) and are_alike(_parts(first), _parts(second))


def _parts(function: Any) -> tuple[Any, ...]:
    if isinstance(function, partial):
        return function.func, function.args, tuple(function.keywords.items())
    cells = tuple(_held_by(cell) for cell in function.__closure__ or ())
    keywords = tuple((function.__kwdefaults__ or {}).items())
    return function.__code__, function.__globals__, function.__defaults__, keywords, cells


def _held_by(cell: Any) -> Any:
    try:
        content = cell.cell_contents
    except ValueError:
        return cell
    # A function may capture itself, so captured functions are compared by identity alone.
    return id(content) if callable(content) or isinstance(content, tuple) else content
