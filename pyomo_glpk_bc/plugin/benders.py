"""Marks blocks as Benders subproblems, and finds the marks again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo.core.base import Var
from pyomo.core.kernel.block import IBlock

from pyomo_glpk_bc.hooks.specification import BoundHook, checked_options
from pyomo_glpk_bc.plugin.blocks import own_members, require_block
from pyomo_glpk_bc.plugin.linear_forms import RowReader

if TYPE_CHECKING:
    from pyomo_glpk_bc.engine.decomposition.benders import splitting

# A marked block holds its options under this attribute. As plain data they survive cloning and
# pickling, and other solvers ignore them.
_MARK = "_glpk_bc_benders"


def benders_subproblem(block: Any, /, **options: Any) -> Any:
    """Have a Block, or each member of an indexed one, solved apart by Benders decomposition.

    Its variables leave the master with every constraint and objective term that mentions them.
    After the solve they have their values. If some are integers, the master's variables in those
    constraints must be binary. It returns the block.

    Options: ``name``, under which the statistics list it; and ``max_depth`` and ``every``, which
    limit the fractional points at which it is solved.
    """
    require_block(block, "benders_subproblem")
    checked = checked_options("benders_subproblem", options)
    is_indexed = not isinstance(block, IBlock) and block.is_indexed()
    for member in block.values() if is_indexed else ():
        vars(member).pop(_MARK, None)
    vars(block)[_MARK] = checked
    return block


def _holder_of_mark(block: Any) -> Any:
    holders = [block] if isinstance(block, IBlock) else [block, block.parent_component()]
    return next((each for each in holders if _MARK in vars(each)), None)


def read_schedules(
    blocks: Sequence[Any], reader: RowReader, check_clock: Callable[[], None]
) -> list[splitting.Schedule]:
    """From the model's active blocks. The first is the model, which is solved as a whole."""
    distinct = {id(each): each for each in blocks[1:]}.values()
    marked = [(each, holder) for each in distinct if (holder := _holder_of_mark(each)) is not None]
    if not marked:
        return []
    from pyomo_glpk_bc.engine.decomposition.benders import splitting

    groups: dict[tuple[str, int | None, int | None], list[splitting.Block]] = {}
    for block, holder in marked:
        check_clock()
        variables = own_members(block, Var, lambda inner: _holder_of_mark(inner) is not None)
        columns = reader.columns_of(each for each in variables if not each.fixed)
        if len(columns):
            # A variable that can take no value is held at zero, and never given a solution.
            estimate: Any = Var(bounds=(1, 0), name=f"the estimate of {block.name}")
            estimate.construct()
            options = vars(holder)[_MARK]
            whole = block if isinstance(block, IBlock) else block.parent_component()
            name = options.get("name") or whole.name
            key = (name, options.get("max_depth"), options.get("every"))
            groups.setdefault(key, []).append(splitting.Block(columns, reader.column(estimate)))
    return [splitting.Schedule(key[0], group, *key[1:]) for key, group in groups.items()]


def barred_from_blocks(
    hooks: Sequence[BoundHook], schedules: Sequence[splitting.Schedule]
) -> Sequence[BoundHook]:
    barred: dict[int, str] = {}
    for schedule in schedules if hooks else ():
        cause = f"it belongs to the Benders subproblem {schedule.name!r}, not to the master"
        for block in schedule.blocks:
            barred |= dict.fromkeys(block.columns.tolist(), cause)
    return [replace(hook, barred={**hook.barred, **barred}) for hook in hooks] if barred else hooks
