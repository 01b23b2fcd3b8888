"""Frozen dataclasses that are quick to define.

`dataclass` compiles six methods for each frozen class, which would be half the time that importing
the package takes. Here all classes share their methods, and the type checker guards the fields.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

AnyClass = TypeVar("AnyClass", bound=type)


def _compared(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, each.name) for each in fields(self) if each.compare)


def _is_equal(self: Any, other: object) -> bool:
    return _compared(self) == _compared(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_compared(self))


def _text(self: Any) -> str:
    parts = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__name__}({', '.join(parts)})"


def _initialiser(cls: type) -> Callable[..., None]:
    members = fields(cls)
    names = [each.name for each in members]
    known = frozenset(names)
    defaults = {each.name: each.default for each in members if each.default is not MISSING}
    factories = [
        (each.name, each.default_factory) for each in members if each.default_factory is not MISSING
    ]

    def initialise(self: Any, *values: Any, **named: Any) -> None:
        state = dict(zip(names, values, strict=False), **named)
        is_each_once = len(state) == len(values) + len(named)
        state = defaults | {name: make() for name, make in factories if name not in state} | state
        if not is_each_once or state.keys() != known:
            raise TypeError(f"{cls.__name__} takes {names}, not {len(values)} and {list(named)}")
        vars(self).update(state)

    return initialise


def _with_shared_methods(cls: Any, **options: bool) -> Any:
    # Without a docstring, `dataclass` would make one from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    for name, method in (("__eq__", _is_equal), ("__hash__", _hash), ("__repr__", _text)):
        if name not in vars(cls):
            setattr(cls, name, method)
    return dataclass(cls, eq=False, repr=False, **options)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_class(cls: AnyClass) -> AnyClass:
    made = _with_shared_methods(cls, init=False)
    made.__init__ = _initialiser(cls)
    return made


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def public_value_class(cls: AnyClass) -> AnyClass:
    """For one that users hold: it has a signature, and refuses changes."""
    return _with_shared_methods(cls, frozen=True)
