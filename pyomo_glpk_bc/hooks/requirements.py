"""What presolve must leave alone for a solve's hooks."""

import dis
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements
from pyomo_glpk_bc.engine.interface.problem import Booleans
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.hooks.translation import ModelAdapter

_GIVES_ROWS = ("lazy_constraint", "cut_generator")
_STEERS = ("branching_rule", "node_preprocessor")
_LP_METHODS = ("dual", "reduced_cost", "tableau_row", "relax")
_WHOLE_TREE = ("glp_tree", "active_nodes", "best_node")
# No user's code is searched for in these.
_LIBRARIES = {"numpy", "scipy", "pyomo", "pulp", "pyomo_glpk_bc", *sys.stdlib_module_names}
_MOST_OBJECTS = 500


def declared_columns(translation: Any, hook: BoundHook) -> Booleans | None:
    """The columns of a hook's ``variables``; None if it has not named any."""
    if hook.options.variables is None:
        return None
    is_declared = np.zeros(len(translation.problem.cost), bool)
    pending, opened = list(hook.options.variables), set()
    try:
        for part in pending:
            if translation.is_variable(part):
                is_declared[translation.column(part)] = True
            elif id(part) in opened:
                continue
            elif translation.is_single(part) or isinstance(part, bytes):
                raise ArgumentError(f"expected variables, not {part}")
            else:
                pending.extend(translation.items_of(part)[1])
            opened.add(id(part))
    except ArgumentError as error:
        raise ArgumentError(f"the option variables of the hook {hook.name!r}: {error}") from None
    return is_declared


def requirements_of(
    translation: ModelAdapter, declared: list[Booleans | None]
) -> CallbackRequirements:
    hooks = translation.hooks
    if all(hook.kind == "on_incumbent" for hook in hooks):
        return CallbackRequirements()
    exposed, causes = np.zeros(len(translation.problem.cost), bool), []
    whole_problem = single_columns = one_tree = one_thread = None
    for hook, columns in zip(hooks, declared, strict=True):
        subject = f"the hook {hook.name!r}"
        if columns is not None:
            exposed |= columns
            causes.append(f"{subject} names {columns.sum()} of them in variables=")
        elif hook.kind in _GIVES_ROWS:
            exposed[:] = True
            causes.append(
                f"{subject} may give rows on any variable; name those that it depends on with "
                "variables=[...], and these reductions return for all others"
            )
        elif hook.kind in _STEERS:
            exposed[:] = True
            causes.append(f"{subject} may remove solutions by any variable")
            single_columns = f"{subject} may narrow any variable"
        if hook.kind == "node_preprocessor":
            one_tree = f"{subject} may prune by what it has seen"
        uses = {"glp_tree"} if hook.kind == "callback" else _uses_of(hook.function)
        for use in sorted(uses.intersection(("glp_tree", *_LP_METHODS))):
            whole_problem = f"{subject} uses node.{use}"
        for use in sorted(uses.intersection(_WHOLE_TREE)):
            one_thread = f"{subject} uses {use}"
        if hook.kind == "node_selector":
            one_thread = f"{subject} selects among all open nodes"
    # GLPK's protocol has a call at every optimum.
    ends_stalled_rounds = all(hook.kind != "callback" for hook in hooks)
    return CallbackRequirements(
        whole_problem,
        exposed,
        tuple(causes),
        single_columns,
        one_tree,
        sees_nodes=True,
        one_thread=one_thread,
        ends_stalled_rounds=ends_stalled_rounds,
    )


def _uses_of(function: Any) -> set[str]:
    """Look through the code that a function names. A use that this misses is caught at run time."""
    found, seen = [(function, frozenset[str]())], {id(function)}
    uses = set[str]()
    for thing, names in found:
        if isinstance(thing, FunctionType) and not _is_library(thing.__module__):
            own, names = _read(thing.__code__)
            uses |= own
        for other in _reached_from(thing, names):
            if id(other) not in seen and len(found) < _MOST_OBJECTS:
                seen.add(id(other))
                found.append((other, names))
    return uses


def _is_library(module: Any) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def _reached_from(thing: Any, names: frozenset[str]) -> Iterator[Any]:
    """`names` are those in the code that led here."""
    kind = type(thing)
    if kind is partial:
        yield from (thing.func, *thing.args, *thing.keywords.values())
    elif kind is MethodType:
        yield from (thing.__func__, thing.__self__)
    elif kind in (staticmethod, classmethod):
        yield thing.__func__
    elif kind is FunctionType:
        yield from thing.__defaults__ or ()
        for cell in thing.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
        if not _is_library(thing.__module__):
            yield from (thing.__globals__.get(name) for name in names)
    elif kind is ModuleType:
        if not _is_library(thing.__name__):
            yield from (vars(thing).get(name) for name in names)
    else:
        for base in (thing if issubclass(kind, type) else kind).__mro__:
            if not _is_library(base.__module__):
                yield from (each for each in vars(base).values() if callable(each))


@lru_cache(maxsize=1000)
def _read(code: CodeType) -> tuple[frozenset[str], frozenset[str]]:
    """The uses of the LP and the tree in some code, and its names. ``model.dual[c]`` is none."""
    codes, names, uses = [code], set[str](), set[str]()
    for each in codes:
        codes += [constant for constant in each.co_consts if isinstance(constant, CodeType)]
        names.update(each.co_names)
        for step in dis.get_instructions(each) if names.intersection(_LP_METHODS) else ():
            is_call = step.opname == "LOAD_METHOD" or "self" in step.argrepr
            if is_call and step.argval in _LP_METHODS:
                uses.add(step.argval)
    return frozenset(uses | names.intersection(_WHOLE_TREE)), frozenset(names)
