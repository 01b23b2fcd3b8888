"""What a persistent solver keeps from one solve to the next.

The model is the truth: each solve looks at all of it, and reads again the rows that have changed.
Only where a call has said something other than the model is that kept too.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from operator import is_
from typing import Any

import numpy as np
from pyomo.core.base import Constraint, Objective, SOSConstraint

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.interface.result import Basis
from pyomo_glpk_bc.engine.solve import is_plain_lp
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import StateError
from pyomo_glpk_bc.plugin.row_memory import RowMemory
from pyomo_glpk_bc.plugin.solution import suffixes_of
from pyomo_glpk_bc.plugin.translation import PyomoTranslation, require_solvable
from pyomo_glpk_bc.session.runner import Outcome, Request, run


class Overrides:
    """Where the solver's calls differ from the model."""

    def __init__(self) -> None:
        #: By id, with their type: constraints that were removed while active, or added while not.
        self.removed: dict[int, tuple[type, Any]] = {}
        self.added: dict[int, tuple[type, Any]] = {}
        #: The objective that was set, and those that were active then.
        self.objective: Any = None
        self.rivals: list[Any] = []

    def chosen_objective(self, active: list[Any]) -> Any:
        """The one that was set holds until the model's own choice changes."""
        if not (_are_same(active, self.rivals) or any(each is self.objective for each in active)):
            self.objective = None
        return self.objective

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.removed = {id(each[1]): each for each in self.removed.values()}
        self.added = {id(each[1]): each for each in self.added.values()}


class _Translation(PyomoTranslation):
    def __init__(
        self,
        model: Any,
        clock: Clock,
        rows: RowMemory,
        overrides: Overrides,
        is_relaxed: bool = False,
    ) -> None:
        self._rows, self._overrides = rows, overrides
        rows.start_reading()
        super().__init__(model, clock, is_relaxed)
        self._removed_at_start = set(overrides.removed)

    def _all(self, ctype: type) -> Iterator[Any]:
        overrides = self._overrides
        if ctype is Objective or not (overrides.removed or overrides.added):
            return super()._all(ctype)
        members = {id(each): each for each in super()._all(ctype)}
        for key, (kind, _) in list(overrides.removed.items()):
            if kind is ctype and key not in members:
                del overrides.removed[key]
        members |= {key: each for key, (kind, each) in overrides.added.items() if kind is ctype}
        return (each for key, each in members.items() if key not in overrides.removed)

    def _constraints_now(self) -> Iterator[Any]:
        removed = self._removed_at_start
        return (each for each in super()._constraints_now() if id(each) not in removed)

    def _find_objective(self) -> Any:
        chosen = self._overrides.chosen_objective(list(self._all(Objective)))
        return super()._find_objective() if chosen is None else chosen

    def _read_objective(self, objective: Any) -> float:
        constant = self._rows.read(self._reader, objective.expr, objective, super()._read_objective)
        if self.has_nonlinear_parts:
            self._rows.forget(objective.expr)
        return constant

    def _read_constraints(self, constraints: list[Any]) -> Iterable[tuple[float, float]]:
        try:
            return self._rows.read_constraints(self._reader, constraints, self._read_constraint)
        finally:
            # The row of a nonlinear constraint is empty, and says nothing without its form.
            for constraint in constraints if self._forms else ():
                if id(constraint) in self._forms:
                    self._rows.forget(getattr(constraint, "_expr", None))

    @cached_property
    def used_variables(self) -> set[int]:
        """The ids of those that a row or the objective names."""
        columns: list[Integers] = [np.flatnonzero(self._reader.mentioned_columns())]
        columns += [each.columns for each in self.problem.ordered_sets]
        columns += self._graph_columns
        return {id(self.variables[column]) for column in np.concatenate(columns).tolist()}


class Memory:
    def __init__(self) -> None:
        self.model: Any = None
        self._overrides = Overrides()
        self._forget()

    def _forget(self) -> None:
        self._rows = RowMemory()
        self._translation: _Translation | None = None
        #: Whether something may have been added since then.
        self._has_grown = False
        self.forget_solutions()

    def forget_solutions(self) -> None:
        self.outcome: Outcome[PyomoTranslation] | None = None
        #: The last solve that had a solution.
        self._solved: Outcome[PyomoTranslation] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "_overrides": self._overrides}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def set_model(self, model: Any) -> None:
        """It is read at once, so that its faults show here."""
        rows, overrides = RowMemory(), Overrides()
        translation = _Translation(model, Clock(), rows, overrides)
        self._forget()
        self.model, self._rows, self._overrides = model, rows, overrides
        self._translation = translation

    def require_model(self, call: str) -> None:
        if self.model is None:
            raise StateError(f"You must call set_instance before calling {call}.")

    def _is_in_model(self, component: Any) -> bool:
        """Whether a solve would come across it by itself."""
        while component is not None and component is not self.model and component.active:
            component = _parent(component)
        return component is self.model

    def has_constraint(self, constraint: Any) -> bool:
        key, overrides = id(constraint), self._overrides
        is_present = key in overrides.added or self._is_in_model(constraint)
        return is_present and key not in overrides.removed

    def add(self, constraint: Any, ctype: type) -> None:
        self._has_grown = True
        self._overrides.removed.pop(id(constraint), None)
        if not self._is_in_model(constraint):
            self._overrides.added[id(constraint)] = (ctype, constraint)

    def remove(self, constraint: Any, ctype: type) -> None:
        self._overrides.added.pop(id(constraint), None)
        if constraint.active:
            self._overrides.removed[id(constraint)] = (ctype, constraint)

    def add_block(self, block: Any) -> None:
        for ctype in (Constraint, SOSConstraint):
            for constraint in block.component_data_objects(ctype, active=True):
                self.add(constraint, ctype)

    def remove_block(self, block: Any) -> None:
        for ctype in (Constraint, SOSConstraint):
            for constraint in block.component_data_objects(ctype):
                self.remove(constraint, ctype)

    def set_objective(self, objective: Any) -> None:
        self._has_grown, self._overrides.objective = True, objective
        self._overrides.rivals = list(self.model.component_data_objects(Objective, active=True))

    def objective(self) -> Any:
        active = list(self.model.component_data_objects(Objective, active=True))
        chosen = self._overrides.chosen_objective(active)
        if chosen is not None:
            return chosen
        return active[0] if len(active) == 1 else self.read().objective

    def read(self, clock: Clock | None = None, is_relaxed: bool = False) -> _Translation:
        self._translation = _Translation(
            self.model, clock or Clock(), self._rows, self._overrides, is_relaxed
        )
        self._has_grown = False
        return self._translation

    def has_read(self, variable: Any) -> bool:
        """Whether it was in use when the model was last read."""
        return self._translation is not None and id(variable) in self._translation.used_variables

    def uses(self, variable: Any) -> bool:
        """The model is read again only if it may, so that a loop of removals stays cheap."""
        if self._has_grown or self._translation is None or self.has_read(variable):
            self.read()
        return self.has_read(variable)

    def run(
        self,
        model: Any,
        options: Mapping[str, Any],
        streams: Sequence[Any],
        is_warm: bool,
        patterns: Sequence[str] = (),
    ) -> Outcome[PyomoTranslation]:
        if model is not self.model:
            require_solvable(model)
            self._forget()
            self.model, self._overrides = model, Overrides()
        self.outcome = None
        request = Request[PyomoTranslation](
            lambda translation: self._start(translation, is_warm),
            self._basis,
            lambda translation: suffixes_of(translation, patterns),
        )
        self.outcome = outcome = run(
            partial(self.read, is_relaxed=options.get("relax_integrality", False)),
            options,
            streams,
            request,
        )
        if outcome.result.solution is not None:
            self._solved = outcome
        return outcome

    def _start(self, translation: PyomoTranslation, is_warm: bool) -> Floats | None:
        problem = translation.problem
        if is_plain_lp(problem) and not translation.hooks:
            return None
        if is_warm:
            return translation.current_values()
        if self._solved is None or not problem.is_discrete:
            return None
        old, point = self._solved.translation, self._solved.result.solution
        assert old is not None and point is not None
        point = _carried(point, old.variables, translation.variables, np.nan)
        is_kept = (problem.lower <= point) & (point <= problem.upper)
        # Continuous values would pin a nonlinear model to its last optimum.
        return np.where(is_kept & (problem.is_integer | (not problem.curves)), point, np.nan)

    def _basis(self, new: PyomoTranslation) -> Basis | None:
        if self._solved is None or self._solved.result.optimum is None:
            return None
        old, basis = self._solved.translation, self._solved.result.optimum.basis()
        assert old is not None
        if _are_same(old.variables, new.variables) and _are_same(old.constraints, new.constraints):
            first, second = old.problem.rows.matrix, new.problem.rows.matrix
            parts = ("indptr", "indices", "data")
            is_same = all(np.array_equal(getattr(first, k), getattr(second, k)) for k in parts)
            return basis if is_same else replace(basis, program=None)
        columns, rows = np.split(basis.is_basic, [len(old.variables)])
        is_basic = np.append(
            _carried(columns, old.variables, new.variables, False),
            _carried(rows, old.constraints, new.constraints, True),
        )
        return Basis(is_basic, _carried(basis.point, old.variables, new.variables, 0.0))


def _parent(component: Any) -> Any:
    return component.parent_block() if hasattr(component, "parent_block") else component.parent


def _are_same(first: Sequence[Any], second: Sequence[Any]) -> bool:
    return len(first) == len(second) and all(map(is_, first, second))


def _carried(values: Any, old: Sequence[Any], new: Sequence[Any], default: Any) -> Any:
    """The values of the old components, in the order of the new ones."""
    place_of = dict(zip(map(id, old), range(len(old)), strict=True))
    places = np.array([place_of.get(key, -1) for key in map(id, new)], int)
    return np.append(values, default)[places]
