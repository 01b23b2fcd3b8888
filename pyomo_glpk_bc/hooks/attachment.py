"""Puts hooks on a model and finds them again. No lazy hook is lost on the way without a word."""

import logging
import sys
import warnings
from collections.abc import Iterable
from itertools import count
from typing import Any

from pyomo.core.kernel.block import IBlock, block

from pyomo_glpk_bc.errors import ArgumentError, SolverWarning
from pyomo_glpk_bc.hooks.components import Hook, unattached
from pyomo_glpk_bc.hooks.origins import are_alike, is_anonymous, share_code
from pyomo_glpk_bc.hooks.specification import BoundHook

_KERNEL_GUARD = "_glpk_bc_lazy_constraints"


def attach(hook: Hook, owner: Any) -> None:
    """Under its own name, in place of an earlier edition; beside any other namesake."""
    name = hook.given_name
    holder = getattr(owner, name, None)
    if holder is not None and not isinstance(holder, Hook):
        if not _may_stand_beside(owner, name):
            raise ArgumentError(
                f"the hook {name!r} would replace the model's {type(holder).__name__} of that "
                "name; rename the function, or pass name=..."
            )
    namesakes = {
        attribute: other
        for attribute, other in vars(owner).items()
        if isinstance(other, Hook) and other.kind == hook.kind
        if attribute == name or (other.given_name == name and attribute.startswith(f"{name}_"))
    }
    editions = [attribute for attribute, other in namesakes.items() if _supersedes(hook, other)]
    editions.sort(key=lambda attribute: not are_alike(hook.rule, namesakes[attribute].rule))
    if editions:
        name = editions[0]
        if _may_lose_rows(hook, namesakes[name]):
            warnings.warn(
                f"the {hook.kind} {name!r} replaces another of that name, whose rows are no longer "
                "enforced. To keep both, give each its own name=...; to drop the old one "
                "quietly, delete or deactivate it first",
                SolverWarning,
                stacklevel=3,
            )
        delattr(owner, name)
    elif hasattr(owner, name):
        stem = name if namesakes and holder is namesakes.get(name) else f"{name}_{hook.kind}"
        candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        name = next(candidate for candidate in candidates if not hasattr(owner, candidate))
    if isinstance(owner, IBlock):
        # A kernel block would take the hook for one of its own kinds of child.
        vars(owner)[name] = hook
        if hook.is_lazy and not hasattr(owner, _KERNEL_GUARD):
            setattr(owner, _KERNEL_GUARD, LazyConstraints())
    else:
        setattr(owner, name, hook)
    if hook.parent_block() is None:
        hook.note_home(owner)


def _may_stand_beside(owner: Any, name: str) -> bool:
    """PuLP keeps the last solver in an attribute, which is free until the first solve."""
    return name in ("solver", "solverModel") and not hasattr(owner, "component_objects")


def _supersedes(new: Hook, old: Hook) -> bool:
    """A real name stands for one hook. Anonymous ones that wait for the same solve add up."""
    if new.options.name is not None or not is_anonymous(new.rule):
        return True
    return are_alike(new.rule, old.rule) or old.was_solved or new.origin.follows(old.origin)


def _may_lose_rows(new: Hook, old: Hook) -> bool:
    """Whether the user may well have meant the old hook to stay in force."""
    if not (old.is_lazy and old.active):
        return False
    if not new.is_lazy:
        return True
    if are_alike(new.rule, old.rule) or new.origin.repeats(old.origin):
        return False
    if new.options.name is None and is_anonymous(new.rule):
        return True
    is_redefined = new.options.name is not None or not share_code(new.rule, old.rule)
    return not (new.origin.follows(old.origin) or (old.was_solved and is_redefined))


def bind(found: Iterable[tuple[Hook, Any]]) -> list[BoundHook]:
    """The active ones of a model's hooks, each given with what holds it, ready for a solve."""
    hooks = list(found)
    for hook, _ in hooks:
        unattached.pop(id(hook), None)
    _warn_about_unattached([hook for hook, _ in hooks])
    bound = []
    for hook, owner in hooks:
        if not hook.active:
            continue
        hook.note_solve()
        for kind, options in hook.stacked:
            twins = (each for each, place in hooks if place is owner and each.kind == kind)
            if not any(twin.rule is hook.rule and twin is not hook for twin in twins):
                name = options.name or f"{hook.name_in_solve}_{kind}"
                bound.append(BoundHook(kind, name, hook.rule, owner, options, hook))
        bound.append(BoundHook(hook.kind, hook.name_in_solve, hook.rule, owner, hook.options, hook))
    return bound


def _warn_about_unattached(attached: list[Hook]) -> None:
    """Warn, once for each, about the hooks that the user evidently forgot to attach."""
    while unattached:
        hook = unattached.popitem()[1]
        name = hook.given_name
        is_superseded = any(
            name in (other.local_name, other.given_name) and not _may_lose_rows(other, hook)
            for other in attached
        )
        if hook.parent_block() is None and not is_superseded:
            warnings.warn(
                f"the hook {name!r} was never attached to a model, so it is not called; "
                f"write model.{name} = {name}, or @{hook.kind}(model)",
                SolverWarning,
                stacklevel=4,
            )


class LazyConstraints(block):
    """Stands among a kernel block's children for its lazy hooks, so that writers refuse it."""

    @property
    def ctype(self) -> type:
        return LazyConstraints

    @property
    def active(self) -> bool:
        members = () if self.parent is None else vars(self.parent).values()
        return any(isinstance(each, Hook) and each.is_lazy and each.active for each in members)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Pyomo warns when an assignment replaces a component. A new edition needs no warning."""
    if not str(record.msg).startswith("Implicitly replacing"):
        return True
    # The record has only the types, so the two hooks are read from the assignment in progress.
    frame = sys._getframe()
    while frame.f_code.co_name != "__setattr__" and frame.f_back is not None:
        frame = frame.f_back
    owner, name, new = (frame.f_locals.get(each) for each in ("self", "name", "val"))
    old = getattr(owner, name, None) if isinstance(name, str) else None
    return not (isinstance(new, Hook) and isinstance(old, Hook)) or _may_lose_rows(new, old)


logging.getLogger("pyomo.core").addFilter(_is_worth_logging)
