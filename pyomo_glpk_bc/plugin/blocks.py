"""What the decompositions need to know of a block, in either of Pyomo's modelling layers."""

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.core.base import Block
from pyomo.core.kernel.block import IBlock

from pyomo_glpk_bc.errors import ArgumentError


def require_block(block: Any, function: str) -> None:
    if getattr(block, "ctype", None) is not Block and not isinstance(block, IBlock):
        raise ArgumentError(
            f"{function} takes a Block or a member of one, not "
            f"{getattr(block, 'name', block)!r} of type {type(block).__name__}"
        )
    if parent_of(block) is None and (
        hasattr(block, "solutions") or function != "benders_subproblem"
    ):
        raise ArgumentError(f"{block.name!r} is a whole model; mark the blocks within it")


def parent_of(block: Any) -> Any:
    if not isinstance(block, IBlock):
        return block.parent_block()
    parent = block.parent
    while parent is not None and not isinstance(parent, IBlock):
        parent = parent.parent
    return parent


def members_of_block(block: Any) -> list[Any]:
    return list(block.values()) if not isinstance(block, IBlock) and block.is_indexed() else [block]


def own_members(block: Any, ctype: type, is_marked: Callable[[Any], bool]) -> Iterator[Any]:
    """Not those that a Reference brings in, nor those of an inner block with a mark of its own."""
    if isinstance(block, IBlock):
        yield from block.component_data_objects(ctype, descend_into=False)
    else:
        for component in block.component_objects(ctype, descend_into=False):
            yield from () if component.is_reference() else component.values()
    for inner in block.component_data_objects(Block, descend_into=False):
        if parent_of(inner) is block and not (inner.active and is_marked(inner)):
            yield from own_members(inner, ctype, is_marked)
