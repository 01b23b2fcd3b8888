"""Indicator constraints, as a problem states them."""

from dataclasses import dataclass, replace
from sys import float_info

import numpy as np

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.support.matrix import (
    Booleans,
    Floats,
    Integers,
    Matrix,
    product,
    with_data,
    with_width,
)

#: A big M is moderate up to this multiple of its row's largest entry.
MODERATE = 1e6


@dataclass(frozen=True)
class Indicators(Constraints):
    """Each says that ``matrix @ x <= limit`` while its binary switch has the active value.

    The problem has the row ``matrix @ x - slack <= limit``, so the slack must then be zero.
    """

    handler = "indicators"
    singular, plural = "an indicator constraint", "indicator constraints"
    is_discrete = True

    switches: Integers
    active_values: Booleans
    slacks: Integers
    matrix: Matrix
    limits: Floats

    @property
    def used_columns(self) -> Integers:
        return np.append(self.switches, self.slacks)

    def mapped(self, matrix: Matrix, shift: Floats) -> "Indicators":
        switches, slacks = (matrix.indices[matrix.indptr[c]] for c in (self.switches, self.slacks))
        own = with_width(self.matrix, len(shift))
        return Indicators(
            switches, self.active_values, slacks, product(own, matrix), self._limits_from(shift)
        )

    def restated(self, origin: Floats, scale: Floats) -> "Indicators":
        matrix = with_data(self.matrix, self.matrix.data * scale[self.matrix.indices])
        return replace(self, matrix=matrix, limits=self._limits_from(origin))

    def _limits_from(self, origin: Floats) -> Floats:
        """They serve only for cuts, and so give way by the rounding error."""
        matrix = with_width(self.matrix, len(origin))
        return self.limits - matrix @ origin + 4 * float_info.epsilon * (abs(matrix) @ abs(origin))

    def discrete_choices(self, point: Floats, tolerance: float) -> Integers:
        return self.slacks[(point[self.switches] > 0.5) == self.active_values]
