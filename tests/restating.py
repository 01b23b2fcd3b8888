"""Other units and another origin for a model, in which its answer must be the same.

A variable x becomes ``origin + unit * x``, and each row and the objective get a factor.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.interface.problem import Rows

FARTHEST_ORIGIN = 2e9
# The solver takes a side of 1e20 for infinite.
LARGEST_SIDE = 1e19


def _factors(rng, count):
    """From 1e-6 to 1e9: none, or one for all, or a few, or each its own."""
    way = rng.choice(4, p=[0.35, 0.25, 0.2, 0.2])
    exponents = rng.uniform(-6, 9, count + 1)
    exponents = exponents.round() if rng.random() < 0.7 else exponents
    choices = (0 * exponents[:1], exponents[:1], np.append(exponents[:2], 0), exponents)[way]
    return 10.0 ** rng.choice(choices, count)


@dataclass
class Change:
    origin: np.ndarray
    unit: np.ndarray
    row_factors: np.ndarray
    objective_factor: float

    @staticmethod
    def drawn(rng, is_integer, may_shift, row_count):
        """`may_shift` has, by variable, the share of the farthest origin that it can take."""
        count = len(is_integer)
        unit = np.where(is_integer, 1.0, _factors(rng, count))
        far = [0, 1e4, 1e6, 1e8, 1.7e9, FARTHEST_ORIGIN][rng.choice(6, p=[0.4] + [0.12] * 5)]
        origin = (far * may_shift * (rng.random(count) < rng.choice([0.5, 1, 1]))).round()
        if rng.random() < 0.3:
            origin = (origin * rng.uniform(-1, 1, count)).round()
        # Doubles near 2e9 cannot tell millionths apart, so a small unit has a nearer origin.
        return Change(
            origin * unit.clip(max=1), unit, _factors(rng, row_count), float(_factors(rng, 1)[0])
        )

    @staticmethod
    def none(count, row_count):
        return Change(np.zeros(count), np.ones(count), np.ones(row_count), 1.0)

    @property
    def distance(self):
        """Of the farthest origin, in the model's first units."""
        return np.abs(self.origin / self.unit).max(initial=0)

    def back(self, point):
        return (point - self.origin) / self.unit

    def row_factor(self, row, total):
        """For a row whose coefficients' magnitudes have this total."""
        return min(self.row_factors[row], LARGEST_SIDE / (1 + total * (1e6 + self.distance)))

    def margin(self, optimum, total_cost):
        """By which two optima may differ. Sides near a far origin were rounded."""
        if abs(optimum) == inf:
            return 0
        return 2e-4 + 1e-6 * abs(optimum) + 2e-14 * self.distance * total_cost

    def applied_to(self, problem):
        rows = problem.rows
        matrix = rows.matrix.toarray()
        totals = np.abs(matrix).sum(axis=1)
        # An empty row has no scale of its own, so scaling it down would bring it within tolerance.
        factors = np.array([self.row_factor(*each) if each[1] else 1 for each in enumerate(totals)])
        matrix = factors.reshape(-1, 1) * matrix / self.unit
        sides = (factors * side + matrix @ self.origin for side in (rows.lower, rows.upper))
        cost = self.objective_factor * problem.cost / self.unit
        return replace(
            problem,
            cost=cost,
            lower=self.origin + self.unit * problem.lower,
            upper=self.origin + self.unit * problem.upper,
            rows=Rows(csr_array(matrix), *sides),
            offset=self.objective_factor * problem.offset - cost @ self.origin,
        )
