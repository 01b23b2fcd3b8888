"""Reads Pyomo's disjunctions and logical constraints as rows that hold while a binary is on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from pyomo.core.base import Block, BooleanVar, Constraint, LogicalConstraint, Suffix
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction

from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.components import HOOK_TYPES
from pyomo_glpk_bc.plugin.linear_forms import RowReader
from pyomo_glpk_bc.plugin.logic import TRUE, Literal, Logic
from pyomo_glpk_bc.session.conditional_rows import ConditionalRow
from pyomo_glpk_bc.session.disjunct_bounds import Alternatives

_WITHIN_A_DISJUNCT = {Block, Constraint, Suffix, Disjunct, Disjunction, LogicalConstraint}


@dataclass(frozen=True, eq=False)
class DisjunctiveRow:
    """Stands among the constraints for a row of a disjunct, disjunction or logical constraint."""

    source: Any
    #: What the source's row was multiplied by.
    sign: int

    @property
    def name(self) -> str:
        return str(self.source.name)


def _active(block: Any, ctype: type) -> Iterator[Any]:
    return block.component_data_objects(ctype, active=True, descend_into=False)


class DisjunctionReader:
    def __init__(
        self,
        reader: RowReader,
        read_constraint: Callable[[Any], tuple[float, float] | None],
        read_linear: Callable[[Any, Any], float | None],
    ) -> None:
        """Both functions append a row to the reader, and give None if it is not linear."""
        self._reader, self._read_constraint, self._read_linear = (
            reader,
            read_constraint,
            read_linear,
        )
        self.rows: list[ConditionalRow] = []
        self.alternatives: list[Alternatives] = []
        #: The disjuncts, and the blocks within them.
        self.blocks: list[Any] = []
        self.logic = Logic(self._add_row, self._is_whole)
        self._source: Any = None
        self._seen: set[int] = set()

    def read(self, blocks: list[Any]) -> None:
        self._read_blocks(blocks, TRUE)
        for block in (*blocks, *self.blocks):
            for boolean in _active(block, BooleanVar):
                self._reader.column(self.logic.binary_of(boolean))

    def _read_blocks(self, blocks: list[Any], condition: Literal) -> None:
        """Those of the model, or of the disjunct whose binary is the condition."""
        for block in blocks:
            for self._source in _active(block, LogicalConstraint):
                try:
                    self.logic.require(self._source.expr, condition)
                except (ModelError, RecursionError) as error:
                    raise ModelError(f"{self._source.name!r} cannot be read: {error}") from None
            for disjunction in _active(block, Disjunction):
                self._read_disjunction(disjunction, condition)
        # One that no disjunction names holds if its indicator is true.
        for block in blocks:
            for disjunct in _active(block, Disjunct):
                self._read_disjunct(disjunct)

    def _read_disjunction(self, disjunction: Any, condition: Literal) -> None:
        disjuncts = list({id(each): each for each in disjunction.disjuncts}.values())
        binaries, self._source = [each.binary_indicator_var for each in disjuncts], disjunction
        self._add_row(TRUE, sum(binaries) - condition.number, 0, 0 if disjunction.xor else inf)
        if disjunction.xor:
            parent = None if condition is TRUE else self._reader.column(condition.binary)
            self.alternatives.append(
                Alternatives([*map(self._reader.column, binaries)], parent, disjunction)
            )
        elif condition is not TRUE:
            for binary in binaries:
                self._add_row(TRUE, binary - condition.number, -inf, 0)
        for disjunct in disjuncts:
            self._read_disjunct(disjunct)

    def _read_disjunct(self, disjunct: Any) -> None:
        if id(disjunct) in self._seen:
            return
        self._seen.add(id(disjunct))
        binary = disjunct.binary_indicator_var
        if not disjunct.active:
            if not (binary.fixed and binary.value == 0):
                raise ModelError(
                    f"the disjunct {disjunct.name!r} is deactivated, but its indicator_var is not "
                    "fixed to False; activate it, or fix that"
                )
            return
        condition, switch = Literal(binary, True), (self._reader.column(binary), True)
        blocks = [disjunct]
        if Block in disjunct.collect_ctypes(descend_into=False):
            blocks = list(disjunct.block_data_objects(active=True, descend_into=Block))
        self.blocks += blocks
        kinds = set().union(*(block.collect_ctypes(descend_into=False) for block in blocks))
        self._refuse_others(disjunct, blocks, kinds - _WITHIN_A_DISJUNCT)
        for constraint in (each for block in blocks for each in _active(block, Constraint)):
            if (sides := self._read_constraint(constraint)) is None:
                raise ModelError(
                    f"the constraint {constraint.name!r} of a disjunct is not linear. Transform "
                    "the model first, with TransformationFactory('gdp.bigm') or 'gdp.hull'"
                )
            columns, entries = self._reader.pop()
            self.rows.append(
                ConditionalRow(switch, columns.tolist(), entries.tolist(), *sides, constraint)
            )
        if not kinds.isdisjoint((Disjunct, Disjunction, LogicalConstraint)):
            self._read_blocks(blocks, condition)

    def _refuse_others(self, disjunct: Any, blocks: list[Any], kinds: set[type]) -> None:
        for kind in (each for each in kinds if issubclass(each, (ActiveComponent, *HOOK_TYPES))):
            for block in blocks:
                for member in block.component_objects(kind, active=True, descend_into=False):
                    raise ModelError(
                        f"the disjunct {disjunct.name!r} has the {kind.__name__} {member.name!r}, "
                        "but can hold only constraints; declare it outside"
                    )

    def _linear(self, expression: Any) -> tuple[list[int], list[float], float]:
        constant = self._read_linear(expression, self._source)
        if constant is None:
            raise ModelError(f"{expression} is not linear")
        columns, entries = self._reader.pop()
        return columns.tolist(), entries.tolist(), constant

    def _add_row(self, condition: Literal, body: Any, lower: float, upper: float) -> None:
        if condition.binary is None and not condition.value:
            return
        columns, entries, constant = self._linear(body)
        binary = condition.binary
        switch = None if binary is None else (self._reader.column(binary), condition.value)
        sides = lower - constant, upper - constant
        self.rows.append(ConditionalRow(switch, columns, entries, *sides, self._source))

    def _is_whole(self, expression: Any) -> bool:
        columns, entries, constant = self._linear(expression)
        variables = (self._reader.variables[column] for column in columns)
        return not (np.mod([*entries, constant], 1).any()) and all(
            variable.is_integer() or variable.fixed for variable in variables
        )
