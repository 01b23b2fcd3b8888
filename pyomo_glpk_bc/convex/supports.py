"""Supporting planes of a set that the user says is convex, though its function may not be.

A tangent at a point of the set's boundary keeps the whole set, whatever the function does
elsewhere (Veinott, 1967; Serrano, Schwarz and Gleixner, 2020). That point is found between the
one to be cut off and one strictly inside the set.
"""

from math import inf

import numpy as np

from pyomo_glpk_bc.convex.function import Function, Tangent, Unsafe
from pyomo_glpk_bc.convex.tangents import STEEPEST
from pyomo_glpk_bc.engine.interface.problem import Floats

_BISECTIONS = 120
_SAMPLES = 60
# The search for an inner point takes this many starts, each in boxes of these radii.
_STARTS = 6
_RADII = (1.0, 30.0, 1e3, 1e6)
# A row may be scaled up by this, to be violated as much as the function is.
_MOST_SCALING = 1e3
# A smaller violation by a point of the set is no evidence against its convexity.
_EVIDENCE = 1e-6


def inner_point(function: Function) -> Floats | None:
    """A point of the box at which the function is negative."""
    from scipy.optimize import Bounds, minimize

    def objective(point: Floats) -> tuple[float, Floats]:
        tangent = function.tangent(point)
        # Outside the domain, a value above the start's makes the line search step back.
        return (ceiling, 0 * point) if tangent is None else (tangent.height, tangent.slope)

    starts = sorted(function.anchors(), key=function.value)
    for start in starts[:_STARTS]:
        point = start
        for radius in _RADII if function.value(start) < inf else ():
            ceiling = 2 * abs(function.value(point)) + 1
            bounds = Bounds(function.clipped(start - radius), function.clipped(start + radius))
            with np.errstate(all="ignore"):
                point = minimize(
                    objective, point, jac=True, bounds=bounds, options={"maxiter": 60}
                ).x
            if (depth := function.value(point)) < -1e-9:
                # On a bound or a kink, a segment from it could run along the boundary.
                nearer = (point + share * (start - point) for share in (0.3, 0.03, 1e-3, 1e-6))
                return next((each for each in nearer if function.value(each) < depth / 2), point)
    return None


def samples(function: Function, centre: Floats) -> list[Floats]:
    """Points of the set, from around a centre and from the faces of the box."""
    random, count = np.random.default_rng(0), len(centre)
    span = np.where(
        np.isfinite(function.upper - function.lower),
        function.upper - function.lower,
        10 + np.abs(centre),
    )
    around = centre + span * random.uniform(-1, 1, (_SAMPLES, count))
    sparse = random.choice([0.0, 0.0, 1.0, -1.0], (_SAMPLES, count)) * span
    points = map(function.clipped, [*around, *sparse, -centre])
    return [point for point in points if function.value(point) <= 0]


class Supports:
    def __init__(self, function: Function, inner: Floats) -> None:
        self.function = function
        self._inner = inner
        self._witnesses = np.array([inner, *samples(function, inner)])
        self._random = np.random.default_rng(0)

    def cutting_tangent(self, point: Floats) -> Tangent | None:
        """None if the point, at which the function is not negative, is on the set's boundary."""
        function = self.function
        inside, outside = self._bracket(point)
        size = 1 + np.abs(point).max()
        is_near = np.abs(point - inside).max() <= 1e-9 * size
        tangent, failure = function.tangent(outside), function.failure(outside)
        if failure is not None and failure.excess is not None:
            tangent = function.tangent(outside, failure.excess)
        elif tangent is not None:
            rise = np.abs(tangent.slope) @ (np.abs(outside - inside) + 1e-15 * np.abs(outside))
            if tangent.height - function.value(inside) > 100 * rise + 1e-7:
                raise Unsafe("it jumps at the edge of its set")
        if tangent is None or tangent.steepness == 0:
            if is_near:
                return None
            raise Unsafe("it has no slope at the edge of its set")
        tangent = Tangent(outside, 0.0, tangent.slope)
        tangent = tangent.times(min(max(tangent.steepness, 1.0), STEEPEST) / tangent.steepness)
        self._look_for_dents(tangent.times(1 / tangent.steepness))
        violation, height = tangent.at(point), function.value(point)
        if violation <= 0:
            if is_near:
                return None
            raise Unsafe("its set is not convex")
        if height < inf and tangent.steepness < _MOST_SCALING:
            tangent = tangent.times(min(max(height / violation, 1.0), _MOST_SCALING))
        return tangent

    def _bracket(self, point: Floats) -> tuple[Floats, Floats]:
        """A point of the set and one outside it, as close together as matters."""
        inside, outside = self._inner, point
        for _ in range(_BISECTIONS):
            room = min(np.abs(inside - self._inner).max(), np.abs(outside - point).max())
            middle = 0.5 * (inside + outside)
            is_exhausted = np.array_equal(middle, inside) or np.array_equal(middle, outside)
            if is_exhausted or np.abs(outside - inside).max() <= 1e-12 * room:
                break
            inside, outside = (
                (middle, outside) if self.function.value(middle) <= 0 else (inside, middle)
            )
        return inside, outside

    def _look_for_dents(self, plane: Tangent) -> None:
        """Refuse a plane that is seen to cut a point of the set off."""
        function, normal = self.function, plane.slope / (plane.slope @ plane.slope)
        reach = np.abs(plane.point - self._inner).max()
        margin = _EVIDENCE * (1 + np.abs(plane.point).max())
        is_dented = (
            (self._witnesses - plane.point) @ plane.slope
            > margin * (1 + np.abs(self._witnesses).max(axis=1))
        ).any()
        for length in (0.03 * reach, 0.3 * reach, reach, 3 * reach):
            step = length * self._random.normal(size=len(normal))
            step -= (plane.slope @ step) * normal
            for probe in (plane.point + step, plane.point - step):
                probe = function.clipped(probe + 2 * margin * (1 + length) * normal)
                is_dented |= plane.at(probe) > margin * (1 + length) and function.value(probe) < 0
        if is_dented:
            raise Unsafe("its set is not convex within the variables' bounds")
