"""A quadratic objective, kept as the products that the user wrote."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.support.matrix import Booleans, Floats, Matrix


@dataclass(frozen=True)
class Affine:
    """The values ``matrix @ x + constants``."""

    matrix: Matrix
    constants: Floats

    def at(self, point: Floats) -> Floats:
        return self.matrix @ point + self.constants

    def magnitudes_at(self, point: Floats) -> Floats:
        return abs(self.matrix) @ np.abs(point) + np.abs(self.constants)


@dataclass(frozen=True)
class Quadratic:
    """The sum of ``weights * first * second``. Multiplying out would lose digits and sparsity."""

    weights: Floats
    first: Affine
    second: Affine
    #: By product: whether its factors are known to be the same.
    is_square: Booleans

    def value(self, point: Floats) -> float:
        return float(self.weights @ (self.first.at(point) * self.second.at(point)))

    def gradient(self, point: Floats) -> Floats:
        first, second = self.weights * self.first.at(point), self.weights * self.second.at(point)
        return self.first.matrix.T @ second + self.second.matrix.T @ first

    def gradient_terms(self, point: Floats) -> Floats:
        """By column, the magnitudes whose rounding errors enter the gradient."""
        first, second = (
            np.abs(self.weights) * each.magnitudes_at(point) for each in (self.first, self.second)
        )
        return abs(self.first.matrix).T @ second + abs(self.second.matrix).T @ first
