"""Sharpens a solution of a problem with curves, with its discrete choices held.

Tangents find the objective to the tolerance, but the point only to about its square root. From
there an active-set Newton method takes few steps. Each curve is taken as an equation, since the
gate has put every estimate on its curve.
"""

import numpy as np

from pyomo_glpk_bc.engine.constraints.tangents import derivatives
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.univariate_convex import UnivariateConvexConstraints
from pyomo_glpk_bc.engine.lp.square import SquareSystem
from pyomo_glpk_bc.engine.support import matrix as sparse
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import Matrix

_MOST_STEPS = 30
_TIGHT = 1e-7
_CONVERGED = 1e-9
# It makes the system regular where the objective is flat.
_PROXIMITY = 1e-9
# A curve with a smaller s, or a greater slope, is at a kink, and its columns are held.
_KINK = 1e-7
_STEEP = 1e8


def _linearized(
    curves: UnivariateConvexConstraints, point: Floats
) -> tuple[Floats, Matrix, Matrix, Floats]:
    """For each curve: s h(r) - t, its gradient, and v and q for which its Hessian is q v v'."""
    x, s, t = curves.at(point).T
    with np.errstate(all="ignore"):
        along = x / s
        value, slope, bend = derivatives(curves, curves.field("origin") + along)
        is_smooth = (s > _KINK) & np.isfinite(value + bend) & (np.abs(slope) < _STEEP)

        def spread(*factors: Floats | float) -> Matrix:
            entries = np.stack(np.broadcast_arrays(*factors), axis=1) * curves.slopes
            is_used = (curves.columns >= 0) & is_smooth[:, None]
            places = np.nonzero(is_used)[0], curves.columns[is_used]
            return sparse.from_summands(*places, entries[is_used], (len(curves), len(point)))

        gradient = spread(slope, value - along * slope, -1.0)
        excess = np.where(is_smooth, s * value - t, np.nan)
        return excess, gradient, spread(1.0, -along, 0.0), np.where(is_smooth, bend / s, 0.0)


def tangent_rows(curves: UnivariateConvexConstraints, point: Floats) -> Rows | None:
    """The tangent of each curve at the point; None if one is at a kink."""
    excess, gradient, _, _ = _linearized(curves, point)
    if np.isnan(excess).any():
        return None
    return Rows(gradient, np.full(len(curves), -np.inf), gradient @ point - excess)


def _identity(size: int) -> Matrix:
    return Matrix(np.ones(size), np.arange(size), np.arange(size + 1), size)


def _saddle(hessian: Matrix, jacobian: Matrix) -> Matrix:
    """The matrix of the conditions of optimality, made regular in its first block."""
    moving, diagonal = hessian.shape[0], np.arange(hessian.shape[0])
    below, size = moving + sparse.entry_rows(jacobian), moving + jacobian.shape[0]
    return sparse.from_summands(
        np.concatenate([sparse.entry_rows(hessian), diagonal, below, jacobian.indices]),
        np.concatenate([hessian.indices, diagonal, jacobian.indices, below]),
        np.concatenate([hessian.data, np.full(moving, _PROXIMITY), jacobian.data, jacobian.data]),
        (size, size),
    )


class _Newton:
    """Bounds are rows here: the first are the columns' own."""

    def __init__(
        self,
        problem: Problem,
        curves: UnivariateConvexConstraints,
        point: Floats,
        is_held: Booleans,
    ) -> None:
        self._cost, self._curves, self.point = problem.cost, curves, point.copy()
        rows = problem.all_rows()
        self._is_smooth = ~np.isnan(_linearized(curves, point)[0])
        self._is_free = ~is_held & (problem.lower < problem.upper)
        at_kinks = curves.columns[~self._is_smooth]
        self._is_free[at_kinks[at_kinks >= 0]] = False
        self._matrix = sparse.stacked([_identity(len(point)), rows.matrix])
        self._lower = np.append(problem.lower, rows.lower)
        self._upper = np.append(problem.upper, rows.upper)
        self._can_move = abs(self._matrix) @ self._is_free > 0
        values, room = self._matrix @ point, _TIGHT * (1 + abs(self._matrix) @ np.abs(point))
        #: By row: 1 if it is held at its upper side, -1 at its lower, and 0 if it is slack.
        self._side = np.where(self._upper - values <= room, 1, -1 * (values - self._lower <= room))
        self._side *= self._can_move
        sides = self._side[: len(point)]
        self.point = np.select([sides > 0, sides < 0], [problem.upper, problem.lower], point)
        self._may_leave = self._lower < self._upper
        self._scale = np.abs(self._cost).max(initial=0) or 1.0
        self._prices = np.append(self._cost, 0.0)[curves.columns[:, 2]].clip(min=1e-3 * self._scale)

    def step(self) -> bool:
        """Return whether another is needed."""
        count, is_smooth = len(self.point), self._is_smooth
        excess, gradient, bends, bend = _linearized(self._curves, self.point)
        values, target = (
            self._matrix @ self.point,
            np.where(self._side > 0, self._upper, self._lower),
        )
        on_bound = self._side[:count] != 0
        moving = np.flatnonzero(self._is_free & ~on_bound)
        active = count + np.flatnonzero(self._side[count:])
        smooth_rows = sparse.take_rows(gradient, np.flatnonzero(is_smooth))
        equations = sparse.stacked([sparse.take_rows(self._matrix, active), smooth_rows])
        jacobian, bends = (sparse.take_columns(each, moving) for each in (equations, bends))
        size = abs(jacobian) @ np.ones(len(moving)) + (np.diff(jacobian.indptr) == 0)
        weighted = sparse.scaled_rows(bends, self._prices.clip(min=0) * bend / self._scale)
        hessian = sparse.product(sparse.transposed(bends), weighted)
        system = _saddle(hessian, sparse.scaled_rows(jacobian, 1 / size))
        missing = np.append(target[active] - values[active], -excess[is_smooth]) / size
        right = np.append(-self._cost[moving] / self._scale, missing)
        if not (np.isfinite(right).all() and np.isfinite(system.data).all()):
            raise FloatingPointError
        factors = SquareSystem(system)
        solution = factors.solve(right)
        solution += factors.solve(right - system @ solution)
        change, multipliers = np.zeros(count), self._scale * solution[len(moving) :] / size
        change[moving] = solution[: len(moving)]
        self._prices[is_smooth] = multipliers[len(active) :]
        if (
            self._advance(values, change)
            or (np.abs(change) > _CONVERGED * (1 + np.abs(self.point))).any()
        ):
            return True
        pushes = np.zeros(len(self._side))
        pushes[:count] = -(self._cost + equations.T @ multipliers)
        pushes[active] = multipliers[: len(active)]
        leaves = self._may_leave & (self._side * pushes < -1e-8 * self._scale)
        # Each leaves once at most, as multipliers of constraints that repeat can mislead.
        self._side[leaves], self._may_leave[leaves] = 0, False
        return bool(leaves.any())

    def _advance(self, values: Floats, change: Floats) -> bool:
        """Go as far as the slack rows allow; return whether one stood in the way."""
        rates = self._matrix @ change
        room = np.where(rates > 0, self._upper - values, values - self._lower).clip(min=0)
        with np.errstate(all="ignore"):
            shares = np.where(
                (self._side == 0) & (np.abs(rates) > 1e-11), room / np.abs(rates), 2.0
            )
        share = min(shares.min(), 1.0)
        self.point += share * change
        blocks = (shares <= share * (1 + 1e-9)) & (share < 1)
        self._side[blocks] = np.sign(rates[blocks])
        return bool(blocks.any())


def sharpened(problem: Problem, point: Floats, is_held: Booleans, clock: Clock) -> Floats | None:
    """The last point of the method, which the caller must check; None if it broke down."""
    assert problem.curves is not None
    newton = _Newton(problem, problem.curves, point, is_held)
    try:
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                if clock.has_expired() or not newton.step():
                    break
    except FloatingPointError:
        return None
    if not np.isfinite(newton.point).all():
        return None
    return np.clip(newton.point, problem.lower, problem.upper) + 0.0
