"""Marks blocks as Benders subproblems, and finds the marks again."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo.core.base import Block, Var
from pyomo.core.kernel.block import IBlock

from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.specification import BoundHook, checked_options
from pyomo_glpk_bc.plugin.linear_forms import RowReader

if TYPE_CHECKING:
    from pyomo_glpk_bc.engine.decomposition.benders import splitting

# A marked block holds its options under this attribute. As plain data they survive cloning and
# pickling, and other solvers ignore them.
_MARK = "_glpk_bc_benders"


def benders_subproblem(block: Any, /, **options: Any) -> Any:
    """Have a Block, or each member of an indexed one, solved apart by Benders decomposition.

    Its variables, which must be continuous, leave the master with every constraint and objective
    term that mentions them. After the solve they have their values. It returns the block.

    Options: ``name``, under which the statistics list it; and ``max_depth`` and ``every``, which
    limit the fractional points at which it is solved.
    """
    if getattr(block, "ctype", None) is not Block and not isinstance(block, IBlock):
        raise ArgumentError(
            "benders_subproblem takes a Block or a member of one, not "
            f"{getattr(block, 'name', block)!r} of type {type(block).__name__}"
        )
    if _parent(block) is None and hasattr(block, "solutions"):
        raise ArgumentError(f"{block.name!r} is a whole model; mark the blocks within it")
    checked = checked_options("benders_subproblem", options)
    is_indexed = not isinstance(block, IBlock) and block.is_indexed()
    for member in block.values() if is_indexed else ():
        vars(member).pop(_MARK, None)
    vars(block)[_MARK] = checked
    return block


def _parent(block: Any) -> Any:
    if not isinstance(block, IBlock):
        return block.parent_block()
    parent = block.parent
    while parent is not None and not isinstance(parent, IBlock):
        parent = parent.parent
    return parent


def _holder_of_mark(block: Any) -> Any:
    holders = [block] if isinstance(block, IBlock) else [block, block.parent_component()]
    return next((each for each in holders if _MARK in vars(each)), None)


def _own_variables(block: Any) -> Iterator[Any]:
    """Not those that a Reference brings in, nor those of an inner block with a mark of its own."""
    if isinstance(block, IBlock):
        yield from block.component_data_objects(Var, descend_into=False)
    else:
        for component in block.component_objects(Var, descend_into=False):
            yield from () if component.is_reference() else component.values()
    for inner in block.component_data_objects(Block, descend_into=False):
        if _parent(inner) is block and not (inner.active and _holder_of_mark(inner) is not None):
            yield from _own_variables(inner)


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
        columns = reader.columns_of(each for each in _own_variables(block) if not each.fixed)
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
