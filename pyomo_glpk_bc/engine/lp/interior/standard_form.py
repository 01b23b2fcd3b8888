"""A problem as the interior-point method takes it: scaled, without fixed columns and free rows."""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem
from pyomo_glpk_bc.engine.lp.interior.graph import augmented_graph, equilibrating_scales
from pyomo_glpk_bc.engine.support.matrix import Matrix, entry_rows, with_data

_RESIDUE_SHARE = 1e-9


class StandardForm:
    """Its variables are the columns that stay, and then the activities of the rows that stay.

    The Hessian Q, of the term x Q x / 2, has both triangles.
    """

    def __init__(self, problem: Problem, hessian: Matrix | None = None) -> None:
        rows, count = problem.rows, len(problem.cost)
        is_fixed = problem.lower == problem.upper
        is_free = (rows.lower == -np.inf) & (rows.upper == np.inf)
        fixed = np.where(is_fixed, problem.lower, 0.0)
        self._count, self._fixed = count, np.append(fixed, rows.matrix @ fixed)
        self._kept = kept = np.flatnonzero(~np.append(is_fixed, is_free))
        self.column_count = int(count - is_fixed.sum())
        self.is_quadratic = hessian is not None
        places = np.full(len(self._fixed), -1)
        places[kept] = np.arange(len(kept))
        graph = augmented_graph(rows.matrix, hessian, places, len(kept))
        cost, curvature = np.zeros((2, len(places)))
        cost[:count] = problem.cost
        #: What the objective has beyond that of the variables.
        self.offset = problem.offset + float(problem.cost @ fixed)
        if hessian is not None:
            cost[:count] += hessian @ fixed
            self.offset += 0.5 * float(fixed @ (hessian @ fixed))
            is_diagonal = entry_rows(hessian) == hessian.indices
            curvature[hessian.indices[is_diagonal]] = hessian.data[is_diagonal]
        lower = (np.append(problem.lower, rows.lower) - self._fixed)[kept]
        upper = (np.append(problem.upper, rows.upper) - self._fixed)[kept]
        self._scale(graph, cost[kept], curvature[kept], lower, upper)

    def _scale(
        self, graph: Matrix, cost: Floats, curvature: Floats, lower: Floats, upper: Floats
    ) -> None:
        """So that the entries, the values and the duals are all of ordinary size."""
        is_column, owners = np.arange(len(cost)) < self.column_count, entry_rows(graph)
        is_product = is_column[owners] & is_column[graph.indices]
        # The rows alone choose the scales, so that the size of the objective does not.
        linear = with_data(graph, np.where(is_product, 0.0, graph.data))
        scale = equilibrating_scales(linear, 0 * curvature)
        is_alone = (abs(linear) @ np.ones(len(cost)) == 0) & (curvature > 0)
        typical = _typical((curvature * scale**2)[~is_alone])
        scale[is_alone] = np.exp2(np.log2(typical / curvature[is_alone]).round() / 2)
        unit = np.where(is_column, scale, 1 / scale)
        size = _typical_value(lower / unit, upper / unit)
        slopes = np.maximum(np.abs(cost) * scale, curvature * scale**2 * size)
        price = _typical(slopes)
        #: By variable, what one of its units is in the problem; and the same for the objective.
        self.units: Floats = size * unit
        self.objective_unit = size * price
        entries = graph.data * scale[owners] * scale[graph.indices]
        self.graph = with_data(graph, np.where(is_product, size / price * entries, entries))
        self.cost, self.curvature = cost * scale / price, curvature * scale**2 * size / price
        self.lower, self.upper = lower / self.units, upper / self.units

    def stated_values(self, values: Floats) -> Floats:
        """Those of the problem's columns."""
        stated = self._fixed.copy()
        stated[self._kept] = values * self.units
        return stated[: self._count]

    def stated_units(self) -> Floats:
        """Those of the problem's columns; 1 for a fixed one."""
        stated = np.ones(len(self._fixed))
        stated[self._kept] = self.units
        return stated[: self._count]

    def stated_duals(self, duals: Floats) -> Floats:
        """Those of the problem's rows."""
        stated, rows = np.zeros(len(self._fixed)), slice(self.column_count, None)
        stated[self._kept[rows]] = duals * self.objective_unit / self.units[rows]
        return stated[self._count :]

    def stated_sides(self, sides: Integers) -> Integers:
        """By column and then by row. A fixed column or an equation counts as at its lower side."""
        stated = (np.arange(len(self._fixed)) < self._count).astype(np.intc)
        stated[self._kept] = np.where(self.lower == self.upper, 1, sides)
        return stated


def _typical_value(lower: Floats, upper: Floats) -> float:
    """The bounds that exclude zero say most. Those that are rounded zeros say nothing."""
    nearest, ends = np.abs(np.clip(0, lower, upper)), np.abs(np.append(lower, upper))
    others = ends[(ends > nearest.max(initial=0)) & (ends < np.inf)]
    largest = max(nearest.max(initial=0), min(np.median(others), 1.0) if len(others) else 0)
    nearest, ends = (each[each > _RESIDUE_SHARE * largest] for each in (nearest, ends))
    return _typical(nearest if len(nearest) else ends)


def _typical(values: Floats) -> float:
    """The power of two nearest to the geometric mean of the finite nonzeros; 1 without any."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.exp2(np.log2(sizes).mean().round())) if len(sizes) else 1.0
