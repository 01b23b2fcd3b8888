"""How hooks reach a translated model: its variables, their values, and rows from expressions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from functools import cached_property
from itertools import islice
from types import MappingProxyType
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base import BooleanVar, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables, is_fixed, replace_expressions, value
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.variable import IVariable

from pyomo_glpk_bc.engine.interface.problem import (
    Booleans,
    Floats,
    Integers,
    LinearRow,
)
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.translation import Keeper, Translation
from pyomo_glpk_bc.plugin import linearization
from pyomo_glpk_bc.plugin.booleans import BooleanViews
from pyomo_glpk_bc.plugin.linear_forms import RowReader, associated_binary
from pyomo_glpk_bc.plugin.value_loader import ValueLoader


def components_of(block: Any, ctype: type) -> Iterator[Any]:
    """The active members of a type on one block, of either of Pyomo's modelling layers."""
    return block.component_data_objects(ctype, active=True, descend_into=False)


class HookAccess(Translation):
    """A subclass reads the model, sets the fields below, and then calls `_close`."""

    model: Any
    _blocks: list[Any]
    _reader: RowReader
    #: The columns whose variables are never shown a point.
    _is_held: Booleans
    #: By the id of each BooleanVar of a model with logic: it, and its binary.
    booleans: Mapping[int, tuple[Any, Any]] = MappingProxyType({})

    def _close(self) -> None:
        self._reader.is_closed = True
        self._loader: ValueLoader | None = None
        self._members: dict[int, tuple[Any, list[Any], Integers]] = {}
        #: For those of `_members` whose columns are consecutive.
        self._spans: dict[int, slice] = {}
        self._row_of: dict[int, int] = {}

    def show(self, point: Floats) -> None:
        if self._loader is None:
            self._loader = ValueLoader(self.variables, self._is_held)
        self._loader.show(point)
        self._booleans.show(point)

    def restore(self) -> None:
        if self._loader is not None:
            self._loader.restore()
            self._loader = None
            self._booleans.restore()

    @cached_property
    def _booleans(self) -> BooleanViews:
        blocks = (block for block in self._blocks if not isinstance(block, IBlock))
        pairs = self.booleans.values() or [
            (boolean, associated_binary(boolean))
            for block in blocks
            for boolean in components_of(block, BooleanVar)
        ]
        return BooleanViews(list(pairs), self.variables)

    def load_booleans(self, point: Floats) -> None:
        if self.booleans:
            BooleanViews(list(self.booleans.values()), self.variables).show(point)

    @cached_property
    def _linearizer(self) -> linearization.Linearizer:
        return linearization.Linearizer(self._reader, self.problem)

    def is_variable(self, candidate: object) -> bool:
        return isinstance(candidate, VarData | IVariable | BooleanVarData)

    def is_foreign(self, candidate: Any) -> bool:
        if isinstance(candidate, IndexedComponent_slice):
            candidate = next(iter(candidate), None)
        if not (self.is_variable(candidate) or self.is_collection(candidate)):
            return isinstance(candidate, BlockData) and self._is_like(candidate.model())
        return hasattr(candidate, "model") and self._is_like(candidate.model())

    def _is_like(self, model: Any) -> bool:
        own = None if isinstance(self.model, IBlock) else self.model.model()
        if own is None or model is None or model is own:
            return False
        return list(model.component_map()) == list(own.component_map())

    def is_single(self, candidate: Any) -> bool:
        if isinstance(candidate, IndexedComponent_slice):
            return False
        kind = type(candidate)
        if hasattr(kind, "is_indexed"):
            return not candidate.is_indexed()
        return isinstance(candidate, IConstraint) or self.is_variable(candidate)

    def index_of(self, variable: Any) -> Any:
        index = variable.storage_key if isinstance(variable, IVariable) else variable.index()
        return variable.name if index is None else index

    def items_of(self, collection: Any) -> tuple[Sequence[Any] | None, list[Any]]:
        """A slice is labelled by what its wildcards stand for, as a Reference to it is."""
        if not isinstance(collection, IndexedComponent_slice):
            return super().items_of(collection)
        items = list(collection.wildcard_items())
        return [key for key, _ in items], [member for _, member in items]

    def is_collection(self, candidate: object) -> bool:
        if isinstance(candidate, IndexedComponent_slice):
            return all(map(self.is_variable, islice(candidate, 1)))
        if hasattr(candidate, "ctype"):
            return candidate.ctype in (Var, IVariable, BooleanVar) and not self.is_variable(
                candidate
            )
        return super().is_collection(candidate)

    def column(self, variable: object) -> int:
        known = self.booleans.get(id(variable))
        return self._reader.column(variable if known is None else known[1])

    def columns(self, variables: Any) -> Integers:
        return super().columns(variables) if self.booleans else self._reader.columns_of(variables)

    def members(self, variables: Any) -> tuple[Sequence[Any], Integers]:
        if not isinstance(variables, Var):
            return super().members(variables)
        known = self._members.get(id(variables))
        if known is None:
            known = (variables, list(variables.keys()), self.columns(variables.values()))
            # A Reference made inside a hook is new on each call, and would pile up here.
            if variables.parent_block() is not None:
                self._members[id(variables)] = known
                if len(known[2]) and (np.diff(known[2]) == 1).all():
                    self._spans[id(variables)] = slice(known[2][0], known[2][-1] + 1)
        return known[1], known[2]

    def gather(self, point: Floats, variables: Any) -> Floats:
        span = self._spans.get(id(variables))
        return super().gather(point, variables) if span is None else point[span].copy()

    def row(self, constraint: object) -> int:
        if not self._row_of:
            self._row_of = {id(member): row for row, member in enumerate(self.constraints)}
        if id(constraint) not in self._row_of:
            name = getattr(constraint, "name", constraint)
            raise ArgumentError(
                f"{name} is not a single active constraint of the model being solved"
            )
        return self._row_of[id(constraint)]

    def is_row(self, candidate: object) -> bool:
        return linearization.is_row(candidate)

    def linearize(
        self, row: Any, point: Floats | None, convex: bool, keep: Keeper | None = None
    ) -> list[LinearRow]:
        return self._linearizer.linearize(row, point, convex, keep)

    def value(self, expression: Any, point: Floats) -> float:
        numbers = {}
        for variable in identify_variables(expression):
            if variable.fixed and not self._reader.knows(variable):
                continue
            number = float(point[self.column(variable)])
            if variable.value != number and not isinstance(variable, BooleanVarData):
                numbers[id(variable)] = number
        return float(value(replace_expressions(expression, numbers) if numbers else expression))

    def in_units_of(self, variable: Any, quantity: Any) -> Any:
        own = variable.get_units() if isinstance(variable, VarData) else None
        if own is None or not hasattr(quantity, "is_fixed"):
            return quantity
        try:
            return units.convert(quantity, to_units=own)
        except UnitsError as error:
            raise ArgumentError(f"{quantity} does not fit {variable.name}: {error}") from error

    def constant(self, expression: Any) -> float:
        if not hasattr(expression, "is_fixed") or not is_fixed(expression):
            return super().constant(expression)
        return float(value(expression))

    def new_map(self) -> MutableMapping[Any, float]:
        return ComponentMap()
