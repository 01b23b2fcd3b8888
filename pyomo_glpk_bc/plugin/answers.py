"""`Solution`: one of several answers of a model, which the user can read and load."""

import pickle
from functools import cached_property
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core.base.boolean_var import BooleanVarData

from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.errors import ArgumentError, StateError
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items
from pyomo_glpk_bc.report.tables import Table, number


class Variables:
    """Those that the solutions of one call give values. In a copy, they are known by name."""

    def __init__(self, model: Any, pairs: list[tuple[Any, int]]) -> None:
        """Each variable comes with its place in a solution's point."""
        self.model, self._pairs = model, pairs

    @staticmethod
    def of(translation: Any) -> "Variables":
        is_known = (translation.is_loaded | translation.is_fixed).tolist()
        pairs = [(each, k) for k, each in enumerate(translation.variables) if is_known[k]]
        for boolean, binary in translation.booleans.values():
            pairs.append((boolean, translation.column(binary)))
        return Variables(translation.model, pairs)

    @cached_property
    def _by_id(self) -> dict[int, int]:
        return {id(variable): column for variable, column in self._pairs}

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {variable.name: column for variable, column in self._pairs}

    def __getstate__(self) -> dict[str, Any]:
        """The model goes along if it can. One whose rules are lambdas cannot."""
        try:
            pickle.dumps((self.model, self._pairs))
        except (AttributeError, TypeError, pickle.PicklingError, RecursionError):
            return {"model": None, "_pairs": [], "_by_name": self._by_name}
        return {"model": self.model, "_pairs": self._pairs, "_by_name": self._by_name}

    def column(self, variable: Any) -> int:
        if hasattr(variable, "get_associated_binary") and id(variable) not in self._by_id:
            if variable.name not in self._by_name and variable._associated_binary is not None:
                variable = variable.get_associated_binary()
        column = self._by_id.get(id(variable))
        if column is None:
            column = self._by_name.get(getattr(variable, "name", ""))
        if column is None:
            raise ArgumentError(f"{variable} is not a variable that the solution gives a value")
        return column

    def in_model(self, model: Any) -> list[tuple[Any, int]]:
        if model is None or model is self.model:
            if self.model is None:
                raise StateError("the solution's model could not be pickled; call load(model)")
            return self._pairs
        pairs = [(model.find_component(name), column) for name, column in self._by_name.items()]
        for name, (variable, _) in zip(self._by_name, pairs, strict=True):
            if variable is None:
                raise ArgumentError(f"the model {model.name!r} has no variable {name}")
        return pairs


class Violations(ComponentMap):
    """By constraint or variable: how far it lies above its upper bound, or below its lower one."""

    def _table(self) -> Table:
        rows = [[each.name, number(amount)] for each, amount in self.items()]
        return Table(["Violated", "By"], rows)

    def __str__(self) -> str:
        return self._table().text() if self else "Nothing is violated"

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return self._table().html()


class Solution:
    """One answer. ``solution[variable]`` is a value, or a dictionary for an indexed Var."""

    #: The value of each objective that was asked for.
    objectives: tuple[float, ...]
    #: False if a limit ended the search, so that better ones may exist.
    is_complete: bool
    #: After ``least_repair``: the signed amount for each violated constraint or variable.
    violations: Any
    #: In the ``chosen`` of a subproblem: the block that it is a solution of.
    block: Any = None

    def __init__(
        self, variables: Variables, point: Floats, objectives: tuple[float, ...], is_complete: bool
    ) -> None:
        self._variables, self._point = variables, point
        self.objectives, self.is_complete, self.violations = objectives, is_complete, Violations()

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if self.block is not None and self._variables.__getstate__()["model"] is None:
            state["block"] = self.block.name
        if self.violations and self._variables.__getstate__()["model"] is None:
            state["violations"] = {each.name: amount for each, amount in self.violations.items()}
        return state

    @property
    def objective(self) -> float:
        """The first of ``objectives``."""
        return self.objectives[0]

    def __getitem__(self, variable: Any) -> Any:
        if is_labelled(variable):
            return {key: self[member] for key, member in labelled_items(variable)}
        return self._value(variable, self._variables.column(variable))

    def _value(self, variable: Any, column: int) -> float | bool:
        value = float(self._point[column])
        return value > 0.5 if isinstance(variable, BooleanVarData) else value

    def load(self, model: Any = None) -> None:
        """Give the variables these values: those of its own model, or of a copy."""
        for variable, column in self._variables.in_model(model):
            if not variable.fixed:
                variable.set_value(self._value(variable, column), skip_validation=True)

    def __repr__(self) -> str:
        values = ", ".join(map(number, self.objectives))
        return f"<Solution: {values}{'' if self.is_complete else ', incomplete'}>"


class SolutionList(list[Solution]):
    """``is_complete`` is False if a limit ended the search."""

    is_complete = True
