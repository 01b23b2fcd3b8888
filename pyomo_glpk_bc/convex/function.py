"""A form as a function of an array, within a box."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_glpk_bc.convex.evaluation import Evaluation, Undefined
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.ranges import Box
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow


class Unsafe(Exception):
    """No linear row is known to keep every point that the nonlinear one allows. It says why."""


class Tangent(NamedTuple):
    """``height + slope @ (x - point)``."""

    point: Floats
    height: float
    slope: Floats

    def at(self, point: Floats) -> float:
        return float(self.height + self.slope @ (point - self.point))

    @property
    def steepness(self) -> float:
        return float(np.abs(self.slope).max(initial=0))

    def times(self, factor: float) -> "Tangent":
        return Tangent(self.point, factor * self.height, factor * self.slope)


class Function:
    """Its points have an entry for each of the form's columns, in rising order."""

    def __init__(self, form: Form, box: Box) -> None:
        self.form = form
        self.columns = np.array(sorted(form.columns), np.intc)
        self.lower, self.upper = box.lower[self.columns], box.upper[self.columns]
        self._keys = self.columns.tolist()

    def clipped(self, point: Floats) -> Floats:
        return np.clip(point, self.lower, self.upper)

    def _evaluation(self, point: Floats) -> Evaluation:
        return Evaluation(dict(zip(self._keys, point.tolist(), strict=True)))

    def value(self, point: Floats) -> float:
        """Infinite where it is undefined."""
        try:
            return self._evaluation(point).value(self.form)
        except Undefined:
            return inf

    def failure(self, point: Floats) -> Undefined | None:
        """Why it has no tangent at the point."""
        evaluation = self._evaluation(point)
        try:
            evaluation.value(self.form)
            evaluation.gradient(self.form)
        except Undefined as failure:
            return failure
        return None

    def tangent(self, point: Floats, form: Form | None = None) -> Tangent | None:
        """That of its own form, or of a part of it. None where there is none."""
        evaluation, form = self._evaluation(point), form or self.form
        try:
            height, gradient = evaluation.value(form), evaluation.gradient(form)
        except Undefined:
            return None
        slope = np.array([gradient.get(key, 0.0) for key in self._keys])
        return Tangent(point, height, slope) if np.isfinite(slope).all() else None

    def row(self, tangent: Tangent) -> LinearRow:
        """``tangent <= 0``."""
        limit = float(tangent.slope @ tangent.point - tangent.height)
        return self.columns, tangent.slope, -inf, limit

    def anchors(self) -> Iterator[Floats]:
        """Points of ordinary size, off the bounds, which are likely to be in the domain."""
        count = len(self.columns)
        # Uneven steps keep a difference such as x - y from staying at a kink.
        uneven = np.linspace(1.0, 0.5, count)
        margin = np.minimum(0.5 * (self.upper - self.lower), 1.0) * uneven
        random = np.random.default_rng(0)
        for scale in (1.0, 0.1, 10.0, 1e3, 1e6):
            guesses = [uneven, -uneven, uneven[::-1], *random.normal(size=(6, count))]
            for guess in guesses:
                inset = min(scale, 1.0) * margin
                yield np.clip(scale * guess, self.lower + inset, self.upper - inset)
