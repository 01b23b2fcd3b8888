"""Runs a program as Python would, with the solver registered."""

import os
import runpy
import sys
from collections.abc import Sequence
from importlib.machinery import SourceFileLoader
from multiprocessing import spawn
from pkgutil import get_importer
from types import ModuleType, TracebackType
from typing import Any, NoReturn

USAGE = """usage: python -m pyomo_glpk_bc script.py [argument ...]
       python -m pyomo_glpk_bc -m module [argument ...]

Runs the program with the solvers glpk_bc and glpk_bc_persistent registered."""


class _Registration:
    """Unpickling this imports the package, and passes the registration on to grandchildren."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _register_in_children, ()


def _register_in_children() -> None:
    """A child that is not forked first unpickles this data, and then imports the main module."""
    original = spawn.get_preparation_data

    def with_registration(name: str) -> dict[str, Any]:
        return {**original(name), "pyomo_glpk_bc": _Registration()}

    spawn.get_preparation_data = with_registration
    if sys.platform != "win32":
        _register_in_fork_server()


def _register_in_fork_server() -> None:
    """It imports the modules on its list before any child gets that data."""
    from multiprocessing import forkserver

    original = forkserver.set_forkserver_preload

    def with_registration(names: Sequence[str]) -> None:
        original([__package__, *names])

    forkserver.set_forkserver_preload = with_registration  # type: ignore[assignment]
    with_registration(["__main__"])


def _refuse(text: str) -> NoReturn:
    print(text, file=sys.stderr)
    sys.exit(2)


def _fresh_main() -> ModuleType:
    """It stays for the rest of the process, so that exit handlers and threads still find it."""
    module = sys.modules["__main__"] = ModuleType("__main__")
    vars(module)["__builtins__"] = sys.modules["builtins"]
    return module


def _run_as_main(name: str, sets_argv: bool) -> None:
    _fresh_main()
    # What the interpreter itself calls for -m. The public run_module lends __main__ only briefly.
    runpy._run_module_as_main(name, sets_argv)  # type: ignore[attr-defined]


def _run_script(path: str) -> None:
    # Taking out ".." would be wrong after a symbolic link.
    whole_path = os.path.join(os.getcwd(), path)
    is_archive = get_importer(whole_path) is not None
    if not sys.flags.safe_path:
        del sys.path[0]
    if is_archive or not sys.flags.safe_path:
        sys.path.insert(0, whole_path if is_archive else os.path.dirname(os.path.realpath(path)))
    if is_archive:
        _run_as_main("__main__", False)
        return
    loader = SourceFileLoader("__main__", whole_path)
    try:
        source = loader.get_data(whole_path)
    except OSError as error:
        _refuse(f"pyomo_glpk_bc: cannot open {path!r}: {error.strerror}")
    names = vars(_fresh_main())
    names.update(__file__=whole_path, __loader__=loader, __cached__=None)
    exec(compile(source, whole_path, "exec", dont_inherit=True), names)


def _without_own_frames(frames: TracebackType | None) -> TracebackType | None:
    while frames is not None and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    return frames


def main() -> None:
    first, *rest = sys.argv[1:] or [""]
    if first in ("-h", "--help"):
        print(USAGE)
        return
    if not first or (first.startswith("-") and not (first == "-m" and rest)):
        _refuse(USAGE)
    _register_in_children()
    try:
        if first == "-m":
            sys.argv = ["-m", *rest[1:]]
            _run_as_main(rest[0], True)
        else:
            sys.argv = [first, *rest]
            _run_script(first)
    except Exception as error:
        error = error.with_traceback(_without_own_frames(error.__traceback__))
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(1)
