"""The objects that hooks give back: `Row` and `Branches`."""

from typing import Any

from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.specification import is_user_klass


class Row:
    """A row given by variables and numbers, or an expression with options of its own.

    ``Row(variables, coefficients, lb, ub)`` builds no expression. ``variables`` is a list of
    variables, an indexed variable, or ``(indexed variable, positions)`` with integer positions or
    a mask in the order of ``node.values``. ``coefficients`` is one number for all, or one each.

    ``Row(expression, local=..., name=..., klass=...)`` overrides the hook's options for one row.
    """

    __slots__ = ("coefficients", "klass", "lb", "local", "name", "ub", "variables")

    def __init__(
        self,
        variables: Any,
        coefficients: Any = 1.0,
        lb: Any = None,
        ub: Any = None,
        *,
        local: bool | None = None,
        name: str | None = None,
        klass: int | None = None,
    ) -> None:
        if klass is not None and not is_user_klass(klass):
            raise ArgumentError(f"the klass of a Row must be 0, or 101 to 200, not {klass!r}")
        if name is not None and not isinstance(name, str):
            raise ArgumentError(f"the name of a Row must be a string, not {name!r}")
        self.variables = variables
        self.coefficients = coefficients
        self.lb = lb
        self.ub = ub
        self.local = local
        self.name = name
        self.klass = klass

    def __repr__(self) -> str:
        return f"Row({self.variables!r}, {self.coefficients!r}, lb={self.lb!r}, ub={self.ub!r})"


class Branches:
    """The children of a node, each one linear inequality or a list of them.

    Together they must hold every solution of the node. Each must exclude the LP's point, or
    narrow the range of an integer variable.
    """

    __slots__ = ("children",)

    def __init__(self, *children: Any) -> None:
        if not children:
            raise ArgumentError("Branches needs at least one child")
        self.children = children
