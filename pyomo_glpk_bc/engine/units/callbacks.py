"""Lets a callback speak in the stated units to a search of the restated problem."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Callback, CallbackRequirements, Portable
from pyomo_glpk_bc.engine.interface.errors import LostSolution
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, LinearRow
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.units.restatement import Restatement


def restated_callback(callback: Any, restatement: Restatement) -> "_Callback":
    return (_Portable if isinstance(callback, Portable) else _Callback)(callback, restatement)


def put_in_stated_units(lost: LostSolution, restatement: Restatement) -> None:
    row = np.array(lost.columns, int), np.array(lost.coefficients, float), lost.lower, lost.upper
    _, coefficients, lost.lower, lost.upper = restatement.stated_row(row)
    lost.coefficients = coefficients.tolist()


class _Callback:
    def __init__(self, callback: Callback, restatement: Restatement) -> None:
        self._callback: Any = callback
        self._restatement = restatement
        self.reasons = callback.reasons
        self.sees_fractional_points = callback.sees_fractional_points

    @property
    def requirements(self) -> CallbackRequirements:
        return self._callback.requirements

    def __call__(self, context: Any) -> None:
        self._callback(_Context(context, self._restatement))


class _Portable(_Callback):
    def packed(self) -> Callable[[], Portable]:
        return partial(_unpacked, self._callback.packed(), self._restatement)

    def freeze(self, data: object) -> bytes:
        return self._callback.freeze(data)

    def thaw(self, frozen: bytes) -> Any:
        return self._callback.thaw(frozen)

    def take_tally(self) -> Any:
        return self._callback.take_tally()

    def mean_seconds(self) -> float:
        return self._callback.mean_seconds()

    def add_tally(self, tally: Any) -> None:
        self._callback.add_tally(tally)


def _unpacked(make: Callable[[], Any], restatement: Restatement) -> Portable:
    return _Portable(make(), restatement)


class _View:
    """What a subclass does not convert is the same in both units."""

    def __init__(self, inner: Any, restatement: Restatement) -> None:
        self._inner, self._restatement = inner, restatement

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)


class _Context(_View):
    @property
    def lp_view(self) -> "_LpView":
        return _LpView(self._inner.lp_view, self._restatement)

    @property
    def steering(self) -> "_Steering":
        return _Steering(self._inner.steering, self._restatement)

    def point(self) -> Floats:
        return self._restatement.stated_point(self._inner.point())

    def incumbent(self) -> Floats | None:
        point = self._inner.incumbent()
        return None if point is None else self._restatement.stated_point(point)

    def complete(self, partial: Floats, finder: str) -> Verdict:
        return self._inner.complete(self._restatement.point(partial), finder)

    def add_row(self, *arguments: Any, **options: Any) -> int:
        return self._added(self._inner.add_row, *arguments, **options)

    def add_cut(self, *arguments: Any, **options: Any) -> int:
        return self._added(self._inner.add_cut, *arguments, **options)

    def _added(
        self,
        add: Callable[..., int],
        columns: Integers,
        coefficients: Floats,
        lower: float,
        upper: float,
        *arguments: Any,
        **options: Any,
    ) -> int:
        row = np.asarray(columns, np.intc), np.asarray(coefficients, float), lower, upper
        try:
            return add(*self._restatement.row(row), *arguments, **options)
        except LostSolution as lost:
            put_in_stated_units(lost, self._restatement)
            raise


class _Steering(_View):
    def tighten(self, column: int, lower: float, upper: float) -> None:
        self._inner.tighten(column, *self._restatement.column_bounds(column, lower, upper))

    def branch(self, children: Sequence[Sequence[LinearRow]]) -> int | None:
        return self._inner.branch([[*map(self._restatement.row, child)] for child in children])


class _LpView(_View):
    @property
    def program(self) -> "_Program":
        return _Program(self._inner.program, self._restatement, self._inner.added_row_count)

    def column_bounds(self, column: int) -> tuple[float, float]:
        return self._restatement.stated_bounds(column, *self._inner.column_bounds(column))

    def branched_bounds(self, column: int) -> tuple[float, float]:
        return self._restatement.stated_bounds(column, *self._inner.branched_bounds(column))

    def added_row(self, place: int) -> LinearRow:
        return self._restatement.stated_row(self._inner.added_row(place))


class _Program(_View):
    """Its variables are the columns, and the activities of the model's and the added rows."""

    def __init__(self, inner: Any, restatement: Restatement, added_count: int) -> None:
        super().__init__(inner, restatement)
        factors = restatement.row_factors[: len(restatement.problem.rows)]
        self._factors = np.append(factors, np.ones(added_count))
        #: By variable: the LP's unit, in stated units.
        self.scales = np.append(restatement.units.scale, 1 / self._factors)

    def reduced_cost(self, variable: int) -> float:
        return self._inner.reduced_cost(variable) / float(self.scales[variable])

    def tableau_multipliers(self, variable: int) -> Floats:
        return self._inner.tableau_multipliers(variable) * self._factors * self.scales[variable]
