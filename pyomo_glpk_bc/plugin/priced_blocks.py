"""Reads the blocks that are marked for branch-and-price, and hands back what they have chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.base import Constraint, Var
from pyomo.core.expr import identify_variables

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Block, with_implicit_blocks
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.support.matrix import entry_rows
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.components import ChosenSolutions
from pyomo_glpk_bc.hooks.pricing import bound_pricer
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.plugin.answers import Solution, Variables
from pyomo_glpk_bc.plugin.blocks import members_of_block, own_members
from pyomo_glpk_bc.plugin.linear_forms import RowReader


@dataclass
class _Marked:
    block: Any
    mark: BoundHook
    columns: Integers
    constraints: list[Any]
    pricers: list[BoundHook]

    @property
    def copies(self) -> int | None:
        return self.mark.component.copies

    @property
    def is_implicit(self) -> bool:
        has_exact = any(each.component.is_exact for each in self.pricers)
        return self.copies is not None or (has_exact and not self.constraints)


class PricedBlocks:
    def __init__(
        self, hooks: Sequence[BoundHook], blocks: Sequence[Any], reader: RowReader
    ) -> None:
        """`hooks` are the marks and the pricers, and `blocks` the model's active ones."""
        active = {id(each) for each in blocks[1:]}
        self._marks = [hook for hook in hooks if hook.kind == "dantzig_wolfe_subproblem"]
        # A member's own mark goes before that of its component.
        self._marks.sort(key=lambda hook: -len(members_of_block(hook.component.block)))
        marked = {
            id(block): (block, hook)
            for hook in self._marks
            for block in members_of_block(hook.component.block)
            if id(block) in active
        }

        def own(block: Any, ctype: type) -> list[Any]:
            return list(own_members(block, ctype, lambda inner: id(inner) in marked))

        self._marked = {
            key: _Marked(
                block,
                hook,
                reader.columns_of(own(block, Var)),
                [c for c in own(block, Constraint) if c.active],
                [],
            )
            for key, (block, hook) in marked.items()
        }
        for hook in (each for each in hooks if each.kind == "pricer"):
            for block in members_of_block(hook.component.block):
                if id(block) in marked:
                    self._marked[id(block)].pricers.append(hook)
                elif id(block) in active and hook.component.is_lazy:
                    raise ModelError(
                        f"only the pricer {hook.name!r} describes the block {block.name}, which is "
                        "no subproblem; call dantzig_wolfe_subproblem on it"
                    )
        self._implicit = [each for each in self._marked.values() if each.is_implicit]

    def needed_columns(self) -> list[int]:
        """Those that get values though no row mentions them."""
        return [column for each in self._implicit for column in each.columns.tolist()]

    def refuse_implicit(self, cause: str) -> None:
        """For what cannot do with branch-and-price."""
        for each in self._implicit:
            kind = "has copies" if each.copies else "is described only by its pricer"
            raise ModelError(f"the block {each.block.name} {kind}, so {cause}")

    def state_in(self, translation: Any) -> None:
        """Check the blocks, and make the problem one in the totals of those with copies."""
        if translation.schedules:
            raise ModelError("a model cannot have both Benders and Dantzig-Wolfe subproblems")
        for each in self._marked.values():
            if each.copies is not None:
                self._check_copies(each, translation)
        translation.problem = with_implicit_blocks(translation.problem, self.blocks(translation))

    def _check_copies(self, marked: _Marked, translation: Any) -> None:
        """What the reader takes for a constant, or gives to the master, would not be copied."""
        name, own = marked.block.name, {id(each) for each in marked.constraints}
        for kind in getattr(marked.block, "collect_ctypes", set)():
            if kind.__name__ in ("Disjunct", "Disjunction", "LogicalConstraint"):
                raise ModelError(
                    f"the block {name} has copies, so it cannot hold a {kind.__name__}; apply "
                    "gdp.bigm or gdp.hull to it first"
                )
        variables = (translation.variables[column] for column in marked.columns.tolist())
        if fixed := {id(each) for each in variables if each.fixed and each.value}:
            outside = [each for each in translation.own_constraints if id(each) not in own]
            for each in filter(None, (translation.objective, *outside)):
                for variable in (v for v in identify_variables(each.expr) if id(v) in fixed):
                    raise ModelError(
                        f"{each.name} mentions {variable.name}, which is fixed, so it would not "
                        f"count the copies of {name}. Give the variable equal bounds instead"
                    )

    def blocks(self, translation: Any) -> list[Block]:
        row_of, blocks = {id(each): k for k, each in enumerate(translation.constraints)}, []
        for each in self._marked.values():
            rows = np.array([row_of[id(c)] for c in each.constraints if id(c) in row_of], int)
            pricers = [
                bound_pricer(hook, each.block, each.columns, translation) for hook in each.pricers
            ]
            if len(each.columns):
                blocks.append(
                    Block(each.block.name, each.mark.name, each.columns, rows, each.copies, pricers)
                )
        _check_rows(blocks, translation)
        return blocks

    def hand_over(
        self,
        translation: Any,
        point: Floats | None,
        copies: list[tuple[Block, Floats, int]],
        is_complete: bool,
    ) -> None:
        """Fill ``chosen`` on the marks."""
        for hook in self._marks:
            hook.component.chosen = ChosenSolutions()
        for each in self._marked.values() if point is not None else ():
            assert point is not None
            used = [(values, n) for block, values, n in copies if block.columns is each.columns]
            pairs = [(translation.variables[j], k) for k, j in enumerate(each.columns.tolist())]
            variables = Variables(translation.model, pairs)
            for values, count in used if each.copies else [(point[each.columns], 1)]:
                cost = translation.sense * float(translation.problem.cost[each.columns] @ values)
                solution = Solution(variables, values, (cost + 0.0,), is_complete)
                solution.block = each.block
                each.mark.component.chosen.append((solution, count))


def _check_rows(blocks: list[Block], translation: Any) -> None:
    rows, name_of = translation.problem.all_rows(), translation.column_name
    block_of, owner_of = np.full(len(translation.problem.cost), -1), np.full(len(rows), -1)
    for number, block in enumerate(blocks):
        block_of[block.columns] = owner_of[block.rows] = number
    row_of, columns = entry_rows(rows.matrix), rows.matrix.indices
    for place in np.flatnonzero((owner_of[row_of] >= 0) & (owner_of[row_of] != block_of[columns]))[
        :1
    ]:
        other = block_of[columns[place]]
        home = "the master" if other < 0 else f"the block {blocks[other].name}"
        raise ModelError(
            f"the constraint {translation.row_name(row_of[place])} lies in a subproblem, but "
            f"mentions {name_of(columns[place])} of {home}; declare it outside the block"
        )
