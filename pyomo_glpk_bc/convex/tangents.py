"""Tangents of a function that is proved to be convex within its box. Any of them is valid."""

from collections.abc import Iterator

import numpy as np

from pyomo_glpk_bc.convex.function import Function, Tangent, Unsafe
from pyomo_glpk_bc.engine.interface.problem import Floats

# Beyond these, a tangent's slope or its point is hard on an LP, and a tamer one is looked for.
_STEEP = 1e6
_FAR = 1e6
#: No row gets a larger coefficient.
STEEPEST = 1e9
# A tangent cuts a point off if it is violated by this, which is beyond the gate's tolerance.
_CUTTING = 1e-5
_HALVINGS = 80


def cutting_tangent(function: Function, point: Floats) -> Tangent | None:
    """One that cuts the point off; None if the point is in the closure of the function's set."""
    exact = function.tangent(point)
    if exact is not None and exact.steepness <= _STEEP and np.abs(point).max(initial=0) <= _FAR:
        return exact
    failure = function.failure(point)
    if failure is not None and failure.excess is not None:
        edge = function.tangent(point, failure.excess)
        if edge is not None and edge.height > _CUTTING:
            return edge
    candidates = [each for each in _on_the_way(function, point) if each.steepness <= STEEPEST]
    if exact is not None:
        candidates.append(exact.times(min(1.0, STEEPEST / max(exact.steepness, 1.0))))
    if not candidates:
        culprit = failure.term if failure is not None else "it"
        raise Unsafe(f"{culprit} has no slope at or near the point; bound it within its domain")
    cutting = [each for each in candidates if each.at(point) > _CUTTING]
    if not cutting:
        best = max(candidates, key=lambda each: each.at(point))
        return best if best.at(point) > 0 else None
    depths = [each.at(point) / max(each.steepness, 1e-300) for each in cutting]
    return next(
        each for each, depth in zip(cutting, depths, strict=True) if depth >= max(depths) / 2
    )


def _on_the_way(function: Function, point: Floats) -> Iterator[Tangent]:
    """Tangents from an anchor towards the point: in growing steps, and then in halving ones."""
    inside = next(filter(None, map(function.tangent, function.anchors())), None)
    if inside is None:
        return
    yield inside
    start, distance, outside = inside.point, np.abs(point - inside.point).max(initial=0), point
    for step in range(2 * _HALVINGS):
        is_growing = outside is point and 4.0**step < distance / 2
        share = 4.0**step / distance if is_growing else 0.0
        trial = start + share * (point - start) if is_growing else 0.5 * (inside.point + outside)
        if np.array_equal(trial, inside.point) or np.array_equal(trial, outside):
            return
        tangent = function.tangent(trial)
        if tangent is None or tangent.steepness > STEEPEST:
            outside = trial
        else:
            yield (inside := tangent)
