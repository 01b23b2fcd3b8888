"""Notices that a hook no longer means what it meant, because its model was copied or transformed.

Pyomo rewrites constraints, but cannot rewrite a function.
"""

import dis
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import CodeType
from typing import Any

import numpy as np
from pyomo.core.base import BooleanVar, Expression, Var
from pyomo.core.base.block import BlockData

from pyomo_glpk_bc.engine.problem import Booleans
from pyomo_glpk_bc.errors import SolverWarning
from pyomo_glpk_bc.hooks.components import TRANSFORMATION_TRACES
from pyomo_glpk_bc.hooks.specification import BoundHook

# These hooks cannot remove a solution, whatever they read.
_HARMLESS_KINDS = ("heuristic", "node_selector", "on_incumbent")
_ADVICE = "attach the hook to the transformed model, in terms of its new variables"
_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", "LOAD_FAST_BORROW", "LOAD_NAME")


def vetted(
    hooks: Sequence[BoundHook],
    blocks: Sequence[Any],
    variables: Sequence[Any],
    is_used: Booleans,
    is_void: Booleans,
) -> list[BoundHook]:
    """Warn about the hooks in doubt, and tell each which columns its rows must not mention."""
    traces = [
        (name, vars(block)[name])
        for block in (blocks if hooks else ())
        for name in TRANSFORMATION_TRACES
        if name in vars(block)
    ]
    void = dict.fromkeys(np.flatnonzero(is_void).tolist(), "its domain and bounds allow no value")
    result = []
    for hook in hooks:
        distorted: dict[int, str] = {}
        if hook.kind not in _HARMLESS_KINDS:
            _warn_about_the_original(hook)
            for name, trace in traces:
                if not any(trace is known for known in hook.component.known_traces):
                    cause = (
                        f"{TRANSFORMATION_TRACES[name]} it after the hook was attached; {_ADVICE}"
                    )
                    distorted |= dict.fromkeys(_distorted(name, trace, variables, is_used), cause)
        for column, cause in list(distorted.items())[:1]:
            message = f"the hook {hook.name!r} may misread {variables[column].name}: {cause}"
            warnings.warn(message, SolverWarning, stacklevel=8)
        result.append(replace(hook, barred=void | distorted))
    return result


def _distorted(name: str, trace: Any, variables: Sequence[Any], is_used: Booleans) -> list[int]:
    if name == "component_scaling_factor_map":
        return [k for k, variable in enumerate(variables) if trace.get(variable, 1) != 1]
    if name == "_var_aggregator_info":
        return [k for k, variable in enumerate(variables) if variable in trace.var_to_z]
    return np.flatnonzero(~is_used).tolist()


def _warn_about_the_original(hook: BoundHook) -> None:
    """A clone's hook that reads the original's variables sees no point, and so passes any."""
    home = hook.component.home
    if not isinstance(home, BlockData) or home.model() is hook.owner.model():
        return
    for thing in _things_named_by(hook.function):
        if (_is_variable(thing) or isinstance(thing, BlockData)) and thing.model() is home.model():
            warnings.warn(
                f"the hook {hook.name!r} runs on a copy of its model, but refers to {thing.name} "
                "of the original, which does not hold the solver's points; reach variables "
                "through the hook's first argument",
                SolverWarning,
                stacklevel=9,
            )
            return


def _things_named_by(function: Any) -> Iterator[Any]:
    """What its code reaches by a captured or global name, and the attributes that follow that."""
    if isinstance(function, partial):
        yield from map(_sample, (*function.args, *function.keywords.values()))
        function = function.func
    code = getattr(function, "__code__", None)
    if code is None:
        return
    known = dict(function.__globals__)
    for name in (*code.co_varnames, *code.co_cellvars):
        known.pop(name, None)
    arguments = code.co_varnames[: code.co_argcount]
    known |= zip(arguments[::-1], (function.__defaults__ or ())[::-1], strict=False)
    if hasattr(function, "__self__") and arguments:
        known[arguments[0]] = function.__self__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            known[name] = cell.cell_contents
        except ValueError:
            continue
    codes = [code]
    for each in codes:
        codes += [constant for constant in each.co_consts if isinstance(constant, CodeType)]
        own = () if each is code else (*each.co_varnames, *each.co_cellvars)
        thing = None
        for step in dis.get_instructions(each):
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and not _is_variable(thing):
                thing = getattr(thing, "__dict__", {}).get(step.argval)
                continue
            if thing is not None:
                yield _sample(thing)
            thing = (
                known.get(step.argval) if step.opname in _LOADS and step.argval not in own else None
            )


def _is_variable(thing: Any) -> bool:
    return getattr(thing, "ctype", None) in (Var, BooleanVar, Expression)


def _sample(thing: Any) -> Any:
    """A plain container stands for its first member."""
    if isinstance(thing, Mapping) and not hasattr(thing, "ctype"):
        return next(iter(thing.values()), None)
    return next(iter(thing), None) if isinstance(thing, list | tuple) else thing
