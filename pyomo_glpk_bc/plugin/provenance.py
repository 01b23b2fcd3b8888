"""Notices that a hook no longer means what it meant, because its model was copied or transformed.

Pyomo rewrites constraints, but cannot rewrite a function.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core.base import BooleanVar, Expression, Var
from pyomo.core.base.block import BlockData

from pyomo_glpk_bc.engine.interface.problem import Booleans
from pyomo_glpk_bc.errors import SolverWarning
from pyomo_glpk_bc.hooks.captures import warn_about_the_original
from pyomo_glpk_bc.hooks.components import TRANSFORMATION_TRACES
from pyomo_glpk_bc.hooks.specification import BoundHook

# These hooks cannot remove a solution, whatever they read.
_HARMLESS_KINDS = ("heuristic", "node_selector", "on_incumbent")
_ADVICE = "attach the hook to the transformed model, in terms of its new variables"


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
            _check_captures(hook)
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


def _check_captures(hook: BoundHook) -> None:
    home: Any = hook.component.home
    owner: Any = hook.owner
    original: Any = home.model() if _is_block(home) else None

    def is_foreign(thing: Any) -> bool:
        return (_is_variable(thing) or _is_block(thing)) and thing.model() is original

    if original is not None and original is not owner.model():
        warn_about_the_original(hook, _is_variable, is_foreign)


def _is_block(thing: Any) -> bool:
    return issubclass(type(thing), BlockData)


def _is_variable(thing: Any) -> bool:
    return getattr(thing, "ctype", None) in (Var, BooleanVar, Expression)
