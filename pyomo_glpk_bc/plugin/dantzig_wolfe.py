"""Marks blocks as subproblems of branch-and-price, and gives them pricers."""

from collections.abc import Callable
from typing import Any

from pyomo.core.base import Constraint

from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.attachment import attach
from pyomo_glpk_bc.hooks.components import Pricer, Subproblem
from pyomo_glpk_bc.hooks.specification import checked_options
from pyomo_glpk_bc.plugin.blocks import members_of_block, parent_of, require_block


def dantzig_wolfe_subproblem(block: Any, /, **options: Any) -> Subproblem:
    """Have a Block, or each member of an indexed one, solved apart by branch-and-price.

    The constraints on the block are its subproblem, and may mention only its own variables. All
    others are the master's. It returns a component, which has ``chosen`` and ``deactivate()``.

    Options: ``name``; and ``copies``, to let the block stand for up to so many identical ones.
    Outside the block its variables are then totals over those.
    """
    require_block(block, "dantzig_wolfe_subproblem")
    checked_options("dantzig_wolfe_subproblem", options)
    name = options.get("name") or f"{block.local_name}_subproblem"
    owner = parent_of(block)
    for attribute, earlier in list(vars(owner).items()):
        if isinstance(earlier, Subproblem) and earlier.block is block:
            delattr(owner, attribute)
    component = Subproblem(block, options.get("copies"), name)
    attach(component, owner)
    return component


def pricer(block: Any, /, **options: Any) -> Callable[[Callable[..., Any]], Pricer]:
    """Make ``f(block, node)`` yield solutions of a subproblem that are cheap at ``node.prices``.

    The solver checks each against the block's constraints and ``node.bounds``.

    Options: ``name``; and ``exact=True``, your word that a cheapest solution is among them.
    """
    require_block(block, "pricer")
    checked_options("pricer", options)

    def make(function: Callable[..., Any]) -> Pricer:
        if not callable(function):
            raise ArgumentError(f"pricer needs a function, not {function!r}")
        is_model = options.get("exact", False) and not all(map(_has_rows, members_of_block(block)))
        stem = getattr(function, "__name__", "pricer")
        name = options.get("name") or f"{block.local_name}_{stem}"
        component = Pricer(block, function, bool(options.get("exact")), is_model, name)
        attach(component, parent_of(block))
        return component

    return make


def _has_rows(block: Any) -> bool:
    return any(True for _ in block.component_data_objects(Constraint, active=True))
