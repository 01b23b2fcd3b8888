"""Makes hooks from an imported module travel with that module's variables.

Pickle sends such a function by name, and a worker then runs it on the variables of its own import.
Those differ from the ones at home, outlive the solve, and are shared by the worker's threads.
"""

import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

_INSTALLED = tuple({sysconfig.get_path(name) for name in ("purelib", "platlib")})
_NEVER_COPIED = {"pyomo_glpk_bc", "pyomo", "pulp", "numpy", "scipy", *sys.stdlib_module_names}


def stand_ins(functions: Iterable[Any]) -> dict[int, Any]:
    """By the id of each of the user's functions and modules that these reach: a copy of it.

    A copy cannot be found by name, so cloudpickle sends it whole.
    """
    pending, seen, copies = list(functions), set(), dict[int, Any]()
    packages = {_package(getattr(each, "__module__", None)) for each in pending}
    names: set[str] = set()
    modules: list[ModuleType] = []
    while pending:
        thing = pending.pop()
        if id(thing) not in seen:
            seen.add(id(thing))
            if isinstance(thing, partial):
                pending += [thing.func, *thing.args, *thing.keywords.values()]
            elif isinstance(thing, FunctionType) and _is_users(thing.__module__, packages):
                copies[id(thing)] = _copy_of(thing)
                names.update(_names_in(thing.__code__))
                pending += _captured_by(thing)
            elif isinstance(thing, ModuleType) and _is_users(thing.__name__, packages):
                copies[id(thing)] = ModuleType(f"{thing.__name__} (a copy)")
                modules.append(thing)
        for module in () if pending else modules:
            used = {name: vars(module)[name] for name in names & vars(module).keys()}
            vars(copies[id(module)]).update(used)
            pending += [each for each in used.values() if id(each) not in seen]
    return copies


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _is_users(module: str | None, packages: set[str]) -> bool:
    """An installed package is a library, unless a hook comes from it."""
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    if _package(module) in _NEVER_COPIED or not (file.endswith(".py") or module == "__main__"):
        return False
    is_installed = file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file
    return _package(module) in packages or not is_installed


def _copy_of(function: FunctionType) -> FunctionType:
    code, defaults = function.__code__, function.__defaults__
    copy = FunctionType(
        code, function.__globals__, function.__name__, defaults, function.__closure__
    )
    copy.__kwdefaults__, copy.__qualname__ = function.__kwdefaults__, function.__qualname__
    vars(copy).update(vars(function))
    return copy


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _captured_by(function: FunctionType) -> list[Any]:
    known = function.__globals__
    things = [known[name] for name in _names_in(function.__code__) if name in known]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            things.append(cell.cell_contents)
    things += function.__defaults__ or ()
    for thing in [each for each in things if type(each) in (list, tuple, dict)]:
        things += filter(callable, thing.values() if type(thing) is dict else thing)
    return things
