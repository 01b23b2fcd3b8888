"""Univariate convex constraints, the engine's one nonlinear kind. A "curve" is one of them.

A curve says ``t >= s * weight * (g(origin + x / s) - rest)``, where x, s and t are each a multiple
of one column plus a constant, s is not negative, and weight * g is convex from `low` to `high`.
With s = 1 that is a function of one variable. With a column for s it is that function's
perspective, which covers cones, quotients, means, and terms that a binary switches off.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.support.matrix import Matrix

#: The functions g, in the order of the compiled enumeration. "power" is that of the magnitude,
#: and "hypot" the root of 1 plus the square.
FUNCTION_NAMES = (
    *("power", "exp", "log", "entropy", "cosh", "sinh"),
    *("tanh", "atan", "asinh", "asin", "atanh", "acosh", "hypot", "sin"),
)
#: With a step, the argument takes only the values phase + k * step in a solution.
SHAPE_FIELDS = ("function", "exponent", "weight", "origin", "rest", "low", "high", "step", "phase")


@dataclass(frozen=True)
class UnivariateConvexConstraints(Constraints):
    handler = "tangents"
    singular, plural = "a nonlinear constraint", "nonlinear terms"
    allows_fixing = allows_shifting = True

    #: A row for each curve, with its SHAPE_FIELDS. Inner terms come before those that use them.
    shapes: NDArray[np.float64]
    #: A row for each curve, with x, s and t. The column -1 is none.
    columns: NDArray[np.intc]
    slopes: NDArray[np.float64]
    constants: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.shapes)

    def field(self, name: str) -> NDArray[np.float64]:
        return self.shapes[:, SHAPE_FIELDS.index(name)]

    def are(self, *functions: str) -> NDArray[np.bool_]:
        """Whether each curve is of one of these functions."""
        return np.isin(self.field("function"), [*map(FUNCTION_NAMES.index, functions)])

    def are_estimates(self, column_count: int) -> NDArray[np.bool_]:
        """By column: whether it is the t of some curve."""
        return np.bincount(self.columns[:, 2] + 1, minlength=column_count + 1)[1:] > 0

    @property
    def used_columns(self) -> NDArray[np.intc]:
        return self.columns[self.columns >= 0]

    def at(self, point: NDArray[np.float64]) -> NDArray[np.float64]:
        """x, s and t."""
        return self.slopes * np.append(point, 0.0)[self.columns] + self.constants

    def mapped(self, matrix: Matrix, shift: NDArray[np.float64]) -> "UnivariateConvexConstraints":
        """In the columns y of ``x = matrix @ y + shift``. Each of its own is kept or fixed."""
        starts = np.append(matrix.indptr, matrix.indptr[-1])
        columns = np.where(self.columns >= 0, self.columns, len(shift))
        is_kept = starts[columns + 1] > starts[columns]
        kept = np.where(is_kept, np.append(matrix.indices, -1)[starts[columns]], -1).astype(np.intc)
        constants = self.constants + self.slopes * np.append(shift, 0.0)[columns]
        return replace(self, columns=kept, slopes=self.slopes * is_kept, constants=constants)

    def restated(
        self, origin: NDArray[np.float64], scale: NDArray[np.float64]
    ) -> "UnivariateConvexConstraints":
        """Each is divided by the scale of its estimate, whose tolerance is then in that unit."""
        scale = np.append(scale, 1.0)[self.columns]
        slopes, constants, shapes = self.slopes * scale, self.at(origin), self.shapes.copy()
        for values in (slopes[:, 2], constants[:, 2], shapes[:, SHAPE_FIELDS.index("weight")]):
            values /= scale[:, 2]
        return replace(self, shapes=shapes, slopes=slopes, constants=constants)
