"""Logical constraints as linear rows. Each inner expression gets a binary that equals its truth."""

from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base import Binary, VarList
from pyomo.core.expr import logical_expr as logical
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr import replace_expressions, value

from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.plugin.linear_forms import associated_binary


class Literal(NamedTuple):
    """It is true while a binary has a value. Without a binary, it is that value."""

    binary: Any
    value: bool

    def negated(self) -> "Literal":
        return Literal(self.binary, not self.value)

    @property
    def number(self) -> Any:
        if self.binary is None:
            return int(self.value)
        return self.binary if self.value else 1 - self.binary


TRUE = Literal(None, True)
_COUNTS = {
    logical.AtLeastExpression: (0, inf),
    logical.AtMostExpression: (-inf, 0),
    logical.ExactlyExpression: (0, 0),
}


class Logic:
    def __init__(
        self,
        add_row: Callable[[Literal, Any, float, float], None],
        is_whole: Callable[[Any], bool],
    ) -> None:
        """`add_row` takes a condition, a linear expression and its bounds."""
        self._add_row, self._is_whole = add_row, is_whole
        self.binaries: Any = VarList(domain=Binary, name="auxiliary")
        self.binaries.construct()
        #: By the id of each BooleanVar that was met: it, and its binary.
        self.booleans: dict[int, tuple[Any, Any]] = {}
        self._known: dict[int, tuple[Any, Literal]] = {}

    def binary_of(self, boolean: Any) -> Any:
        if id(boolean) not in self.booleans:
            binary = associated_binary(boolean)
            if binary is None:
                binary = self.binaries.add()
                if boolean.fixed:
                    binary.fix(int(self._constant(boolean)))
            self.booleans[id(boolean)] = boolean, binary
        return self.booleans[id(boolean)][1]

    def require(self, expression: Any, condition: Literal) -> None:
        if isinstance(expression, logical.AndExpression):
            for each in expression.args:
                self.require(each, condition)
        elif isinstance(expression, logical.OrExpression | logical.ImplicationExpression):
            self._clause([condition.negated(), *self._alternatives(expression)])
        elif (relation := self._relation(expression, must_be_whole=False)) is not None:
            self._add_row(condition, *relation)
        else:
            self._clause([condition.negated(), self._literal(expression)])

    def _clause(self, literals: list[Literal]) -> None:
        self._add_row(TRUE, sum(each.number for each in literals), 1, inf)

    def _alternatives(self, expression: Any) -> list[Literal]:
        literals = [*map(self._literal, expression.args)]
        if isinstance(expression, logical.ImplicationExpression):
            literals[0] = literals[0].negated()
        return literals

    def _literal(self, expression: Any) -> Literal:
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._new_literal(expression)
        return self._known[id(expression)][1]

    def _new_literal(self, expression: Any) -> Literal:
        if isinstance(expression, bool | int | np.bool_):
            return Literal(None, bool(expression))
        if not getattr(expression, "is_expression_type", bool)():
            if not getattr(expression, "is_logical_type", bool)():
                raise ModelError(f"{expression} is neither true nor false")
            if not expression.is_variable_type() or expression.fixed:
                return Literal(None, self._constant(expression))
            return Literal(self.binary_of(expression), True)
        if isinstance(expression, logical.NotExpression):
            return self._literal(expression.arg(0)).negated()
        if isinstance(expression, logical.OrExpression | logical.ImplicationExpression):
            return self._any(self._alternatives(expression))
        if isinstance(expression, logical.AndExpression):
            return self._any([self._literal(each).negated() for each in expression.args]).negated()
        if isinstance(expression, logical.EquivalenceExpression | logical.XorExpression):
            same = self._equivalence(*map(self._literal, expression.args))
            return same.negated() if isinstance(expression, logical.XorExpression) else same
        if isinstance(expression, logical.AllDifferentExpression):
            differences = (self._whole(a - b) for a, b in combinations(expression.args, 2))
            return self._any([self._between(each, 0, 0) for each in differences]).negated()
        if isinstance(expression, relational.NotEqualExpression):
            return self._between(self._whole(expression.arg(0) - expression.arg(1)), 0, 0).negated()
        if (relation := self._relation(expression, must_be_whole=True)) is None:
            raise ModelError(f"the logical expression {expression} is not supported")
        return self._between(*relation)

    def _constant(self, boolean: Any) -> bool:
        if boolean.value is None:
            raise ModelError(f"{boolean} is fixed, but has no value")
        return bool(value(boolean))

    def _any(self, literals: list[Literal]) -> Literal:
        result = Literal(self.binaries.add(), True)
        self._clause([result.negated(), *literals])
        for each in literals:
            self._clause([result, each.negated()])
        return result

    def _equivalence(self, first: Literal, second: Literal) -> Literal:
        result = Literal(self.binaries.add(), True)
        for one, other in ((first, second), (first.negated(), second.negated())):
            self._clause([result, one, other])
            self._clause([result.negated(), one, other.negated()])
        return result

    def _between(self, whole: Any, lower: float, upper: float) -> Literal:
        """Whether an expression with whole values lies within bounds."""
        beyond = []
        for sign, limit in ((1, upper), (-1, -lower)):
            if limit < inf:
                beyond.append(Literal(self.binaries.add(), True))
                self._add_row(beyond[-1], sign * whole, limit + 1, inf)
                self._add_row(beyond[-1].negated(), sign * whole, -inf, limit)
        return (beyond[0] if len(beyond) == 1 else self._any(beyond)).negated()

    def _relation(self, expression: Any, must_be_whole: bool) -> tuple[Any, float, float] | None:
        """For a count or a comparison: a linear expression, and its bounds."""
        is_strict = isinstance(expression, relational.InequalityExpression) and expression.strict
        if type(expression) in _COUNTS:
            total = sum(self._literal(each).number for each in expression.args[1:])
            body, (lower, upper) = total - expression.arg(0), _COUNTS[type(expression)]
        elif isinstance(
            expression, relational.InequalityExpression | relational.EqualityExpression
        ):
            body = expression.arg(0) - expression.arg(1)
            is_equation = isinstance(expression, relational.EqualityExpression)
            lower, upper = 0 if is_equation else -inf, -int(is_strict)
        else:
            return None
        return (
            self._whole(body) if must_be_whole or is_strict else self._counted(body),
            lower,
            upper,
        )

    def _whole(self, expression: Any) -> Any:
        counted = self._counted(expression)
        if not self._is_whole(counted):
            raise ModelError(
                f"it compares {expression}, which need not be whole, so the comparison has no "
                "exact opposite. State the cases in a Disjunction"
            )
        return counted

    def _counted(self, expression: Any) -> Any:
        """With each ``count_if`` as a sum of binaries."""
        pending, sums = [expression], {}
        for node in pending:
            if isinstance(node, logical.CountIfExpression):
                sums[id(node)] = sum(self._literal(each).number for each in node.args)
            elif getattr(node, "is_expression_type", bool)():
                pending += node.args
        return replace_expressions(expression, sums) if sums else expression
