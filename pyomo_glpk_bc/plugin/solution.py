"""A solve's solutions and sensitivities, in terms of the Pyomo model."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base import Suffix
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager

from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.plugin.value_loader import load_values
from pyomo_glpk_bc.pyomo_versions import (
    NoDualsError,
    NoReducedCostsError,
    NoSolutionError,
    SolutionLoader,
)
from pyomo_glpk_bc.session.runner import Outcome, Request, run

if TYPE_CHECKING:
    from pyomo_glpk_bc.engine.linear.ranging import Ranges
    from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity

SUFFIX_NAMES = ("dual", "rc", "slack")
_RANGES = ("cost_range", "bound_range")
_CERTIFICATES = ("farkas", "ray")


def import_suffixes(model: Any) -> Iterator[tuple[str, Any]]:
    """The active suffixes that ask for results, with their names; the outermost come first."""
    is_kernel = isinstance(model, IBlock)
    for block in model.block_data_objects(active=True, descend_into=True):
        for suffix in block.component_objects(Suffix, active=True, descend_into=False):
            if suffix.import_enabled if is_kernel else suffix.import_enabled():
                yield suffix.local_name, suffix


def suffixes_of(translation: PyomoTranslation, patterns: Iterable[str] = ()) -> list[str]:
    """The names of the results that the model's suffixes, or these patterns, ask for."""
    wanted = [*patterns, *(name for name, _ in import_suffixes(translation.model))]
    known = (*SUFFIX_NAMES, *_RANGES, *_CERTIFICATES)
    return [name for name in known if any(re.match(each, name) for each in wanted)]


def run_afresh(
    model: Any,
    options: Mapping[str, Any],
    streams: Sequence[Any],
    is_warm: bool,
    patterns: Sequence[str] = (),
) -> Outcome[PyomoTranslation]:
    request = Request[PyomoTranslation](
        start=lambda translation: translation.current_values() if is_warm else None,
        suffixes=lambda translation: suffixes_of(translation, patterns),
    )
    is_relaxed = options.get("relax_integrality", False)
    return run(lambda clock: PyomoTranslation(model, clock, is_relaxed), options, streams, request)


def load_certificates(outcome: Outcome[PyomoTranslation]) -> None:
    """And the ranges. Pyomo's results cannot hold them, so every solve loads them."""
    if (translation := outcome.translation) is None:
        return
    farkas, ray = outcome.extras.get("farkas"), outcome.result.ray
    for name, suffix in import_suffixes(translation.model):
        if name in (*_CERTIFICATES, *_RANGES):
            suffix.clear()
        if name in _RANGES and (found := outcome.extras.get(name)) is not None:
            suffix.update(
                (_cost_ranges if name == "cost_range" else _bound_ranges)(translation, found)
            )
        if name == "farkas" and farkas is not None:
            multipliers = dict(zip(translation.constraints, farkas.tolist(), strict=True))
            suffix.update((each, multipliers[each]) for each in translation.own_constraints)
        if name == "ray" and ray is not None:
            pairs = zip(
                translation.variables, (ray / np.abs(ray).max() + 0.0).tolist(), strict=True
            )
            suffix.update(compress(pairs, (translation.is_loaded | translation.is_fixed).tolist()))


def _cost_ranges(translation: PyomoTranslation, ranges: Ranges) -> Iterator[tuple[Any, Any]]:
    ends = np.sort(translation.sense * (translation.problem.cost[:, None] + ranges.costs)) + 0.0
    pairs = zip(translation.variables, map(tuple, ends.tolist()), strict=True)
    return compress(pairs, translation.is_loaded.tolist())


def _bound_ranges(translation: PyomoTranslation, ranges: Ranges) -> Iterator[tuple[Any, Any]]:
    changes = zip(ranges.bounds.tolist(), ranges.is_upper.tolist(), strict=True)
    for constraint, ((down, up), is_upper) in zip(translation.constraints, changes, strict=False):
        if (bound := constraint.ub if is_upper else constraint.lb) is not None:
            yield constraint, (bound + down, bound + up)


class Solutions(SolutionLoader):
    """The best solutions found. Their ids count from 0 for the best."""

    def __init__(self, model: Any, outcome: Outcome[PyomoTranslation]) -> None:
        self._pyomo_model = model
        self._outcome = outcome
        found = (
            outcome.result.history.incumbents.latest if outcome.result.solution is not None else ()
        )
        self._points = [point for _, point in reversed(found)]
        self._selected: int | None = None

    def get_number_of_solutions(self) -> int:
        return len(self._points)

    def get_solution_ids(self) -> list[Any]:
        return list(range(len(self._points)))

    def _set_solution_id(self, solution_id: Any) -> Any:
        if solution_id is not None and solution_id not in self.get_solution_ids():
            raise ArgumentError(
                f"there is no solution {solution_id!r}, as {len(self._points)} were kept"
            )
        previous, self._selected = self._selected, solution_id
        return previous

    @property
    def _translation(self) -> PyomoTranslation:
        if not self._points or self._outcome.translation is None:
            raise NoSolutionError()
        return self._outcome.translation

    @property
    def _point(self) -> Floats:
        return self._points[self._selected or 0]

    def _by_variable(self, numbers: Floats, wanted: Sequence[Any] | None) -> Mapping[Any, float]:
        translation = self._translation
        pairs = zip(translation.variables, numbers.tolist(), strict=True)
        if wanted is None:
            return ComponentMap(compress(pairs, translation.is_loaded.tolist()))
        known = ComponentMap(
            compress(pairs, (translation.is_loaded | translation.is_fixed).tolist())
        )
        return ComponentMap((variable, known[variable]) for variable in wanted if variable in known)

    def _by_constraint(self, numbers: Floats, wanted: Sequence[Any] | None) -> dict[Any, float]:
        translation = self._translation
        if wanted is None:
            found = dict(zip(translation.constraints, numbers.tolist(), strict=True))
            if translation.constraints is not translation.own_constraints:
                return {each: found[each] for each in translation.own_constraints}
            return found
        return {constraint: float(numbers[translation.row(constraint)]) for constraint in wanted}

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        if not self._points:
            raise NoSolutionError()
        return self._by_variable(self._point, vars_to_load)

    # Its name before Pyomo 6.10.1.
    get_primals = get_vars

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        if vars_to_load is not None:
            for variable, number in self.get_vars(vars_to_load).items():
                variable.set_value(number, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)
            return
        StaleFlagManager.mark_all_as_stale()
        translation = self._translation
        variables = list(compress(translation.variables, translation.is_loaded.tolist()))
        load_values(variables, self._point[translation.is_loaded].tolist())
        translation.load_booleans(self._point)
        for variable in compress(translation.variables, translation.is_fixed.tolist()):
            variable.stale = False
        StaleFlagManager.mark_all_as_stale(delayed=True)

    @property
    def _sensitivity(self) -> Sensitivity | None:
        return None if self._selected else self._outcome.sensitivity()

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        """For a model with integer variables, those of the LP in which they are fixed."""
        if self._sensitivity is None:
            raise NoDualsError()
        return self._by_constraint(self._sensitivity.duals, cons_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        if self._sensitivity is None:
            raise NoReducedCostsError()
        return self._by_variable(self._sensitivity.reduced_costs, vars_to_load)

    def get_slacks(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        """A constraint's bound less its body; for a range, the farther bound."""
        rows = self._translation.problem.all_rows()
        activity = rows.matrix @ self._point
        lower, upper = rows.lower.copy(), rows.upper.copy()
        if (reformulation := self._translation.reformulation) is not None:
            for each, body in zip(
                reformulation.rows, reformulation.bodies_at(self._point), strict=True
            ):
                lower[each.row], activity[each.row], upper[each.row] = each.lower, body, each.upper
        above, below = (
            np.where(np.isfinite(side), side - activity, 0.0) for side in (upper, lower)
        )
        return self._by_constraint(
            np.where(np.abs(above) > np.abs(below), above, below), cons_to_load
        )

    def _suffix_values(self, name: str) -> Mapping[Any, float]:
        """Empty if the solve has nothing for a suffix of this name."""
        if name == "slack":
            return self.get_slacks()
        if name not in SUFFIX_NAMES or self._sensitivity is None:
            return {}
        return self.get_duals() if name == "dual" else self.get_reduced_costs()

    def load_import_suffixes(self) -> None:
        filled = set()
        for name, suffix in import_suffixes(self._pyomo_model):
            if name in SUFFIX_NAMES:
                suffix.clear()
                if name not in filled:
                    filled.add(name)
                    suffix.update(self._suffix_values(name))
