"""The columns, rows and curves that a reformulation adds to a problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from math import gcd, hypot, inf, isfinite, pi
from typing import Any, NamedTuple

import numpy as np

from pyomo_glpk_bc.convex.centring import Centring
from pyomo_glpk_bc.convex.evaluation import FUNCTIONS
from pyomo_glpk_bc.convex.forms import Form, Term, combination
from pyomo_glpk_bc.convex.ranges import Box, Range, Ranges, implied_box
from pyomo_glpk_bc.convex.switches import Switches, find_switches
from pyomo_glpk_bc.engine.constraints.tangents import derivatives
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.univariate_convex import (
    FUNCTION_NAMES,
    UnivariateConvexConstraints,
)
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.cleaning import cleaned

ONE = Form(1.0)
# An estimate is scaled up by at most this, to make a small term's tolerance small.
_LARGEST_SCALING = 1e8
# A larger bound that only follows from others is left out.
_LARGEST_IMPLIED = 1e9


class Unproved(Exception):
    """A term is not shown to be convex. Its arguments are the term, and perhaps a hint."""


class Shape(NamedTuple):
    """A function of `engine.curves`, and the range of its argument."""

    name: str
    span: Range
    exponent: float = 0.0

    def at(self, ratio: float) -> float:
        """NaN where it has no finite value."""
        try:
            if self.name == "power":
                return abs(ratio) ** self.exponent
            if self.name == "hypot":
                return hypot(1, ratio)
            if self.name == "entropy":
                return ratio * FUNCTIONS["log"].value(ratio) if ratio else 0.0
            return FUNCTIONS[self.name].value(ratio)
        except (ArithmeticError, ValueError):
            return float("nan")

    def values(self, weight: float) -> Range:
        """The range of weight times it, which is convex, and so rises wherever it has no value."""
        low, high = self.span
        bottom = np.exp(-1) if self.name == "entropy" else 0.0
        if self.name == "sin":
            bottom = pi * ((low + high) / 2 // pi + 0.5)
        bottom = min(max(bottom, low), high)
        values = [weight * self.at(float(ratio)) for ratio in (low, high, bottom)]
        values = [inf if value != value else value for value in values]
        return min(values) if min(values) < inf else -inf, max(values)


class _Curve(NamedTuple):
    shape: Shape
    weight: float
    #: Its x, s and t; and the form that x stands for.
    parts: tuple[Form, Form, Form]
    argument: Form


class Extension:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.box = implied_box(problem)
        self.ranges = Ranges(self.box)
        self.is_binary = problem.is_integer & (self.box.lower >= 0) & (self.box.upper <= 1)
        #: For each new column, the bounds that follow from the rest. They only help the search.
        self.bounds: list[Range] = []
        self.rows: list[LinearRow] = []
        self._curves: list[_Curve] = []
        self.known: dict[Any, Form] = {}
        #: Without this, each rule would try again what is nested deep within a term.
        self.failures: dict[Any, Unproved] = {}
        self.being_rewritten: set[Term] = set()
        #: Whether some step has changed a function's slopes, as b for b**2 does.
        self.spoils_duals = False
        #: Quadratics that were taken for convex, each with the most by which it lies below that.
        self.nearly_convex: list[tuple[Form, float]] = []

    def check_clock(self) -> None:
        if self.clock.has_expired():
            raise OutOfTime

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """What is added within it is taken back if the proof fails."""
        lists: tuple[list[Any], ...] = (self.bounds, self.rows, self._curves, self.nearly_convex)
        sizes, count, spoilt = [len(each) for each in lists], len(self.known), self.spoils_duals
        try:
            yield
        except Unproved:
            for each, size in zip(lists, sizes, strict=True):
                del each[size:]
            while len(self.known) > count:
                self.known.popitem()
            self.spoils_duals = spoilt
            raise

    def column(self, span: Range = (-inf, inf)) -> Form:
        low, high = (abs(end) <= _LARGEST_IMPLIED for end in span)
        self.bounds.append((span[0] if low else -inf, span[1] if high else inf))
        return Form(0.0, {len(self.problem.cost) + len(self.bounds) - 1: 1.0})

    def require(self, smaller: Form, larger: Form, is_equal: bool = False) -> None:
        """Of two affine forms."""
        self.rows.append(as_row(combination([(1.0, smaller), (-1.0, larger)]), is_equal))

    def single(self, form: Form, span: Range = (-inf, inf), side: int = 0) -> Form:
        """An affine form as one in a single column. That may exceed it on the given side."""
        if len(form.linear) <= 1:
            return form
        if (form, side) not in self.known:
            # A residual's constant stays in its row, so that its column is small.
            new = self.known[form, side] = self.column(span)
            self.require(*((new, form) if side < 0 else (form, new)), is_equal=side == 0)
        return self.known[form, side]

    def centred(self, form: Form) -> Centring:
        return Centring(form, self.box, self.is_binary)

    def is_own(self, form: Form) -> bool:
        return not form.terms and max(form.linear, default=0) < len(self.problem.cost)

    def least(self, form: Form) -> float:
        """A lower bound of an affine form, from the rows too if the bounds leave its sign open."""
        low, problem = self.ranges.of(form)[0], self.problem
        if low >= 0 or form.terms or not problem.has_sound_bounds():
            return low
        cost = np.zeros(len(problem.cost))
        cost[list(form.linear)] = list(form.linear.values())
        relaxed = Problem(cost, *self.box, problem.is_integer & False, problem.rows, form.constant)
        result = solve(cleaned(relaxed, Settings.feasibility_tolerance), Settings())
        if result.solution is None:
            return inf if result.status == Status.INFEASIBLE else low
        noise = 1e-10 * min(np.abs(cost).max(initial=0), 1.0) + CANCELLATION * abs(form.constant)
        return 0.0 if abs(result.bound) <= noise else result.bound

    @cached_property
    def _own_switches(self) -> Switches:
        return find_switches(self.problem.rows, self.box, self.is_binary)

    def is_switched(self, column: int) -> bool:
        return column in self._own_switches

    def _switch_of(self, form: Form, switches: Switches) -> tuple[Form, float] | None:
        """The literal that is 0 where a binary fixes all of a form, and the form's value there."""
        if not (self.is_own(form) and form.linear and all(j in switches for j in form.linear)):
            return None
        first, *others = (switches[column] for column in form.linear)
        for switch in first:
            if all(switch in each for each in others):
                terms = (a * switches[j][switch] for j, a in form.linear.items())
                return literal(*switch), sum(terms, form.constant)
        return None

    def _step_of(self, form: Form) -> float:
        """The distance between the values that a form of integer columns can take; else 0."""
        if not (self.is_own(form) and self.problem.is_integer[list(form.linear)].all()):
            return 0.0
        sizes = [abs(a) for a in form.linear.values()]
        if len(set(sizes)) == 1:
            return sizes[0]
        return float(gcd(*map(int, sizes))) if all(a % 1 == 0 for a in sizes) else 0.0

    def curve(
        self,
        shape: Shape,
        weight: float,
        argument: Form,
        scale: Form,
        precision: float,
        side: int = 0,
    ) -> Form:
        """An estimate from above of scale * weight * shape(argument / scale), which is convex.

        Its tolerance is that of a row over `precision`. With a side, the argument is itself an
        estimate from that side, and the function is monotone.
        """
        is_plain, (least, most) = scale == ONE, shape.values(weight)
        spread = most - least if is_plain and 0 < most - least < inf else abs(weight)
        factor = 2.0 ** np.ceil(np.log2(min(precision / min(spread, 1.0), _LARGEST_SCALING)))
        floor = factor * least if is_plain else 0.0 if least >= 0 else -inf
        estimate = self.column((floor, inf))
        x = self.single(argument, shape.span if is_plain and side == 0 else (-inf, inf), side)
        s = self.single(scale)
        self._curves.append(_Curve(shape, factor * weight, (x, s, estimate), argument))
        return estimate.times(1 / factor)

    def curves(self) -> UnivariateConvexConstraints | None:
        """As they are meant."""
        return _assembled([(curve, (0.0, 0.0, 0.0, 0.0), curve.parts) for curve in self._curves])

    def strong_curves(self, extended: Problem) -> UnivariateConvexConstraints | None:
        """The same at whole points, and stronger at fractional ones."""
        switches = self._own_switches
        plain = [curve for curve in self._curves if curve.parts[1] == ONE]
        if switches and not all(self._switch_of(curve.argument, switches) for curve in plain):
            switches = self._switches_through(plain, extended)
        records = []
        for curve in self._curves:
            (x, s, estimate), shape, origin, rest = curve.parts, curve.shape, 0.0, 0.0
            step = self._step_of(curve.argument) if s == ONE else 0.0
            switch = self._switch_of(curve.argument, switches) if s == ONE else None
            if switch and shape.span[0] <= switch[1] <= shape.span[1]:
                if isfinite(shape.at(switch[1])):
                    (s, origin), rest = switch, shape.at(switch[1])
                    x, estimate = shifted(x, -origin), shifted(estimate, -curve.weight * rest)
            records.append((curve, (origin, rest, step, curve.argument.constant), (x, s, estimate)))
        return _assembled(records)

    def _switches_through(self, plain: list[_Curve], extended: Problem) -> Switches:
        """An estimate that is held at its least fixes its argument, as the tangent there shows."""
        table = _assembled([(curve, (0.0, 0.0, 0.0, 0.0), curve.parts) for curve in plain])
        assert table is not None
        rows, count = [], len(extended.cost)
        for end in map(table.field, ("low", "high")):
            values, slopes, _ = derivatives(table, end)
            for curve, at, value, slope in zip(plain, end, values, slopes, strict=True):
                if np.isfinite([at, value, slope]).all() and (slope > 0) == (
                    at == curve.shape.span[0]
                ):
                    x, _, estimate = curve.parts
                    line = [(slope, shifted(x, -at)), (value, ONE), (-1.0, estimate)]
                    rows.append(as_row(combination(line)))
        own, sides = len(self.is_binary), (extended.lower, extended.upper)
        box = Box(*(np.append(end, side[own:]) for end, side in zip(self.box, sides, strict=True)))
        is_binary = np.pad(self.is_binary, (0, count - own))
        return find_switches(Rows.joined(extended.rows, Rows.of(rows, count)), box, is_binary)


def _assembled(
    records: Sequence[tuple[_Curve, Sequence[float], Sequence[Form]]],
) -> UnivariateConvexConstraints | None:
    """Each curve comes with its origin, rest, step and phase, and with its x, s and t."""
    if not records:
        return None
    shapes = [
        (
            FUNCTION_NAMES.index(shape.name),
            shape.exponent,
            weight,
            *more[:2],
            *shape.span,
            *more[2:],
        )
        for (shape, weight, _, _), more, _ in records
    ]
    parts = [part for record in records for part in record[2]]
    terms = np.array([next(iter(part.linear.items()), (-1, 0.0)) for part in parts])
    return UnivariateConvexConstraints(
        np.array(shapes, float),
        terms[:, 0].astype(np.intc).reshape(-1, 3),
        terms[:, 1].reshape(-1, 3),
        np.array([part.constant for part in parts], float).reshape(-1, 3),
    )


def literal(column: int, zero_at: int) -> Form:
    """A binary, or its complement."""
    return Form(1.0, {column: -1.0}) if zero_at else Form(0.0, {column: 1.0})


def shifted(form: Form, constant: float) -> Form:
    return Form(form.constant + constant, form.linear, form.terms)


def as_row(form: Form, is_equal: bool = False) -> LinearRow:
    """``form <= 0``, or ``form == 0``."""
    columns, entries = np.fromiter(form.linear, np.intc), np.fromiter(form.linear.values(), float)
    return columns, entries, -form.constant if is_equal else -inf, -form.constant
