"""A normal form for nonlinear expressions, in which equal expressions compare equal."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import isfinite
from sys import float_info
from typing import Any, TypeVar

from pyomo_glpk_bc.engine.interface.problem import CANCELLATION

_Key = TypeVar("_Key")


class Term:
    """A nonlinear operation. Beside the functions of one argument, `operator` is one of these:

    ``power`` (to the exponent `parameter`), ``product``, ``quotient``, ``max``, ``min``,
    ``choice`` (the second argument if the first, a comparison with zero by the operator
    `parameter`, holds; else the third) and ``external`` (`parameter` gives value and gradient).
    """

    __slots__ = ("_hash", "arguments", "operator", "parameter", "source")

    def __init__(
        self,
        operator: str,
        arguments: tuple["Form", ...],
        parameter: Any = None,
        source: Any = None,
    ) -> None:
        self.operator, self.arguments, self.parameter = operator, arguments, parameter
        #: What prints as the user wrote it. Comparisons pass over it.
        self.source = source
        self._hash = hash((operator, arguments, parameter))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and (
            (self._hash, self.operator, self.arguments, self.parameter)
            == (other._hash, other.operator, other.arguments, other.parameter)
        )

    def __str__(self) -> str:
        text = str(self.source)
        return text if len(text) <= 200 else text[:197] + "..."


class Form:
    """``constant + sum of linear[column] * x[column] + sum of terms[term] * term``; immutable."""

    def __init__(
        self,
        constant: float = 0.0,
        linear: dict[int, float] | None = None,
        terms: dict[Term, float] | None = None,
    ) -> None:
        self.constant = constant
        self.linear = linear or {}
        self.terms = terms or {}

    @staticmethod
    def of(operator: str, *arguments: "Form", parameter: Any = None, source: Any = None) -> "Form":
        return Form(terms={Term(operator, arguments, parameter, source): 1.0})

    @cached_property
    def _hash(self) -> int:
        return hash((self.constant, frozenset(self.linear.items()), frozenset(self.terms.items())))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Form)
            and (self._hash, self.constant) == (other._hash, other.constant)
            and (self.linear, self.terms) == (other.linear, other.terms)
        )

    @property
    def is_constant(self) -> bool:
        return not (self.linear or self.terms)

    @cached_property
    def columns(self) -> frozenset[int]:
        inner = (argument.columns for term in self.terms for argument in term.arguments)
        return frozenset(self.linear).union(*inner)

    def times(self, factor: float) -> "Form":
        if factor == 0 or not isfinite(factor):
            return combination([(factor, self)])
        return Form(
            factor * self.constant + 0.0,
            {column: new for column, a in self.linear.items() if (new := factor * a)},
            {term: new for term, weight in self.terms.items() if (new := factor * weight)},
        )

    def all_terms(self) -> Iterator[Term]:
        """Each term at any depth once, the outer ones first."""
        seen, pending = set(self.terms), list(self.terms)
        for term in pending:
            yield term
            inner = (each for argument in term.arguments for each in argument.terms)
            for each in inner:
                if each not in seen:
                    seen.add(each)
                    pending.append(each)

    def _entries(self) -> dict[object, float]:
        return dict([(None, self.constant), *self.linear.items(), *self.terms.items()])

    def ratio_to(self, other: "Form") -> float | None:
        """The number c for which this is c times the other, up to rounding; None without one."""
        ours, theirs = self._entries(), other._entries()
        lead = max(theirs, key=lambda key: abs(theirs[key]))
        if ours.keys() != theirs.keys() or theirs[lead] == 0:
            return None
        ratio = ours[lead] / theirs[lead]
        is_close = (abs(ours[k] - ratio * theirs[k]) <= 1e-12 * abs(ours[k]) for k in ours)
        return ratio if all(is_close) else None


def summed(entries: Iterable[tuple[_Key, float]]) -> dict[_Key, float]:
    """The total for each key, without those that cancel."""
    totals: dict[_Key, float] = {}
    sizes: dict[_Key, float] = {}
    for key, value in entries:
        totals[key] = totals.get(key, 0.0) + value
        sizes[key] = sizes.get(key, 0.0) + abs(value)
    return {
        key: total
        for key, total in totals.items()
        if not abs(total) <= CANCELLATION * sizes[key] < float_info.max
    }


def combination(parts: Iterable[tuple[float, Form]]) -> Form:
    """The sum of each form times its weight."""
    kept = [(weight, form) for weight, form in parts if weight != 0]
    return Form(
        summed((0, weight * form.constant) for weight, form in kept).get(0, 0.0),
        summed((key, w * value) for w, form in kept for key, value in form.linear.items()),
        summed((term, w * value) for w, form in kept for term, value in form.terms.items()),
    )
