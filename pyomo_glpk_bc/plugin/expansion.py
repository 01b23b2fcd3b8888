"""Pyomo expressions as forms. It is the slow way, for what the row reader hands back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr, relational_expr, value

from pyomo_glpk_bc.convex.algebra import power, simplified
from pyomo_glpk_bc.convex.evaluation import FUNCTIONS, Undefined
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.plugin.linear_forms import RowReader

_PLAIN_OPERATORS = (
    (numeric_expr.DivisionExpression, "quotient"),
    (numeric_expr.MaxExpression, "max"),
    (numeric_expr.MinExpression, "min"),
)


@dataclass(frozen=True)
class _External:
    """An ExternalFunction of its numeric arguments. `texts` has the others, and None for those."""

    function: Any
    texts: tuple[str | None, ...]

    def __call__(self, values: Sequence[float], with_gradient: bool) -> tuple[float, list[float]]:
        numbers = iter(values)
        arguments = [next(numbers) if text is None else text for text in self.texts]
        if not with_gradient:
            return self.function.evaluate(arguments), []
        try:
            result, gradient, _ = self.function.evaluate_fgh(arguments, fgh=1)
        except RuntimeError as error:
            raise ModelError(f"{self.function.name} has no gradient: {error}") from error
        return result, [
            each for each, text in zip(gradient, self.texts, strict=False) if text is None
        ]


class Expansion:
    """For one expression. Variables count as fixed if they were so when the reader met them."""

    def __init__(self, reader: RowReader) -> None:
        self._reader = reader
        self._known: dict[int, Form] = {}

    def take_last_row(self) -> Form:
        """Remove the reader's last row, and give it with the terms that the reader left out."""
        try:
            return self._take()
        except Undefined as failure:
            raise ModelError(f"{failure.term} has no value as a real number") from None
        except RecursionError:
            raise ModelError("its nonlinear terms are nested too deeply") from None

    def _take(self) -> Form:
        constant, others = self._reader.constant, self._reader.others
        columns, coefficients = self._reader.pop()
        linear = Form(constant, dict(zip(columns.tolist(), coefficients.tolist(), strict=True)))
        if not others:
            return linear
        for _, node in others:
            if id(node) not in self._known:
                self._known[id(node)] = self._plain_product(node) or self._operation(node)
        return combination([(1.0, linear), *((w, self._known[id(node)]) for w, node in others)])

    def _plain_product(self, node: Any) -> Form | None:
        """The quick way for ``a * x * y``, of which a dense quadratic has very many."""
        if type(node) is not numeric_expr.ProductExpression:
            return None
        (first, second), weight = node.args, 1.0
        if type(first) is numeric_expr.MonomialTermExpression:
            weight, first = first.args
        if not (isinstance(weight, int | float) and weight and first is not second):
            return None
        if type(first) is not VarData or type(second) is not VarData:
            return None
        for variable in (first, second):
            if id(variable) not in self._known:
                self._known[id(variable)] = self._form(variable)
        factors = self._known[id(first)], self._known[id(second)]
        if not (factors[0].linear and factors[1].linear):
            return None
        return Form(terms={Term("product", factors, None, node): float(weight)})

    def _form(self, expression: Any, subtracted: Any = None) -> Form:
        self._reader.read(expression, subtracted)
        return self._take()

    def _term(self, operator: str, node: Any, *arguments: Form, parameter: Any = None) -> Form:
        return simplified(Term(operator, arguments, parameter, node))

    def _operation(self, node: Any) -> Form:
        if isinstance(node, numeric_expr.ProductExpression):
            return self._product(node)
        if isinstance(node, numeric_expr.PowExpression):
            return power(*map(self._form, node.args), node)  # type: ignore[call-arg]
        if isinstance(node, numeric_expr.Expr_ifExpression):
            return self._choice(node, *node.args)
        if isinstance(node, relational_expr.RelationalExpression):
            return self._choice(node, node, 1, 0)
        if isinstance(node, numeric_expr.ExternalFunctionExpression):
            return self._external(node)
        if isinstance(node, numeric_expr.UnaryFunctionExpression):
            if node.getname() == "sqrt":
                return power(self._form(node.args[0]), Form(0.5), node)
            if node.getname() in FUNCTIONS:
                return self._term(node.getname(), node, self._form(node.args[0]))
        for kind, operator in _PLAIN_OPERATORS:
            if isinstance(node, kind):
                return self._term(operator, node, *map(self._form, node.args))
        if node.is_fixed():
            return Form(float(value(node)))
        raise ModelError(f"{node} is an operation that glpk_bc does not know")

    def _product(self, node: Any) -> Form:
        """Zero times anything is zero, even if that has no value."""
        factors, failures = [], []
        for argument in node.args:
            try:
                factors.append(self._form(argument))
            except (ModelError, Undefined) as failure:
                failures.append(failure)
        if Form() in factors:
            return Form()
        if failures:
            raise failures[0]
        return self._term("product", node, *factors)

    def _choice(self, node: Any, condition: Any, chosen: Any, other: Any) -> Form:
        """A branch that a constant condition rules out is not read."""
        while getattr(condition, "is_named_expression_type", bool)():
            condition = condition.expr
        if isinstance(condition, relational_expr.EqualityExpression):
            tests = [(self._form(*condition.args), "==")]
        elif isinstance(condition, relational_expr.NotEqualExpression):
            tests, chosen, other = [(self._form(*condition.args), "==")], other, chosen
        elif hasattr(condition, "strict"):
            strict = condition.strict if condition.nargs() == 3 else [condition.strict]
            tests = [
                (self._form(*condition.args[k : k + 2]), "<" if is_strict else "<=")
                for k, is_strict in enumerate(strict)
            ]
        elif getattr(condition, "is_logical_type", bool)() and condition.is_fixed():
            tests = [(Form(float(not value(condition))), "==")]
        else:
            tests, chosen, other = [(self._form(condition), "==")], other, chosen
        truths = [
            self._term("choice", node, test, Form(1.0), Form(), parameter=by) for test, by in tests
        ]
        if Form() in truths or all(truth.is_constant for truth in truths):
            return self._form(other if Form() in truths else chosen)
        result, otherwise = self._form(chosen), self._form(other)
        for test, comparison in tests:
            result = self._term("choice", node, test, result, otherwise, parameter=comparison)
        return result

    def _external(self, node: Any) -> Form:
        texts = tuple(
            value(each)
            if isinstance(each, str) or not getattr(each, "is_numeric_type", lambda: True)()
            else None
            for each in node.args
        )
        numbers = (
            self._form(each) for each, text in zip(node.args, texts, strict=True) if text is None
        )
        return self._term("external", node, *numbers, parameter=_External(node._fcn, texts))
