"""Frozen dataclasses that are quick to define.

`dataclass` compiles six methods for each frozen class, which would be half the time that importing
the package takes. Here only ``__init__`` is compiled, and the type checker guards the fields.
"""

from dataclasses import dataclass, field, fields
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


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_class(cls: AnyClass) -> AnyClass:
    # Without a docstring, `dataclass` would make one from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    for name, method in (("__eq__", _is_equal), ("__hash__", _hash), ("__repr__", _text)):
        if name not in vars(cls):
            setattr(cls, name, method)
    dataclass(cls, eq=False, repr=False)
    return cls
