"""Reads a quadratic objective as its products. It is the quick way, which builds no forms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import PowExpression, ProductExpression

from pyomo_glpk_bc.engine.interface.problem import HUGE, Floats
from pyomo_glpk_bc.engine.interface.quadratic import Affine, Quadratic
from pyomo_glpk_bc.engine.support.matrix import Matrix, take_rows
from pyomo_glpk_bc.plugin.linear_forms import RowReader

_NUMBERS = (int, float, np.float64)


@dataclass(frozen=True)
class Products:
    weights: Floats
    #: The rows of all factors, as `RowReader.pop_all` gives them, and their constants.
    factors: tuple[Any, Any, Any]
    constants: Floats
    #: For each product, the places of its two factors among those.
    places: Any

    def quadratic(self, column_count: int, sense: int) -> Quadratic:
        matrix = Matrix(*self.factors, column_count)
        first, second = (
            Affine(take_rows(matrix, each), self.constants[each]) for each in self.places.T
        )
        return Quadratic(sense * self.weights, first, second, np.equal(*self.places.T))


def read_products(reader: RowReader, terms: list[tuple[float, Any]]) -> Products | None:
    """None unless each is a product or a square of affine expressions. The reader has no rows."""
    try:
        constants, places = _read_factors(reader, terms)
    except (ArithmeticError, TypeError, ValueError):
        # The other way names the culprit.
        places = []
    factors, weights = reader.pop_all(), np.array([weight for weight, _ in terms], float)
    if not places or not all(
        (np.abs(each) < HUGE).all() for each in (factors[0], weights, constants)
    ):
        return None
    return Products(weights, factors, np.array(constants), np.reshape(places, (-1, 2)))


def _read_factors(reader: RowReader, terms: list[Any]) -> tuple[list[float], list[int]]:
    constants: list[float] = []
    places: list[int] = []
    known: dict[int, int] = {}
    for _, node in terms:
        if type(node) is PowExpression:
            base, exponent = node.args
            if type(exponent) not in _NUMBERS or exponent != 2:
                return [], []
            pair = base, base
        elif type(node) is ProductExpression:
            pair = node.args
        else:
            return [], []
        for factor in pair:
            if (place := known.get(id(factor))) is None:
                reader.read(factor)
                if reader.others:
                    return [], []
                place = known[id(factor)] = len(constants)
                constants.append(reader.constant)
            places.append(place)
    return constants, places
