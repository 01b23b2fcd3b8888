"""What a hook's function holds on to. On a copy of its model, that is still the original's."""

import dis
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType
from typing import Any

from pyomo_glpk_bc.errors import SolverWarning
from pyomo_glpk_bc.hooks.specification import BoundHook

_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", "LOAD_FAST_BORROW", "LOAD_NAME")


def warn_about_the_original(
    hook: BoundHook, is_variable: Callable[[Any], bool], is_foreign: Callable[[Any], bool]
) -> None:
    for thing in foreign_things(hook, is_variable, is_foreign)[:1]:
        warnings.warn(about_the_original(hook, thing), SolverWarning, stacklevel=2)


def foreign_things(
    hook: BoundHook, is_variable: Callable[[Any], bool], is_foreign: Callable[[Any], bool]
) -> list[Any]:
    return list(filter(is_foreign, _things_named_by(hook.function, is_variable)))


def about_the_original(hook: BoundHook, thing: Any) -> str:
    """A copy's hook that reads the original's variables sees no point, and so passes any."""
    return (
        f"the hook {hook.name!r} runs on a copy of its model, but refers to {thing.name} of the "
        "original, which does not hold the solver's points; reach variables through the hook's "
        "first argument"
    )


def _things_named_by(function: Any, is_variable: Callable[[Any], bool]) -> Iterator[Any]:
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
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and not is_variable(thing):
                thing = getattr(thing, "__dict__", {}).get(step.argval)
                continue
            if thing is not None:
                yield _sample(thing)
            thing = (
                known.get(step.argval) if step.opname in _LOADS and step.argval not in own else None
            )


def _sample(thing: Any) -> Any:
    """A plain container stands for its first member."""
    if type(thing) is dict:
        return next(iter(thing.values()), None)
    return next(iter(thing), None) if isinstance(thing, list | tuple) else thing
