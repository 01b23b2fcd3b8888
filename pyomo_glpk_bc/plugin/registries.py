"""Enters the solver's name in the lists that parts of Pyomo keep of the solvers they accept.

Importing those parts for this would slow down every program, so it waits until they are imported.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

NAME = "glpk_bc"


def _enter_in_benders(module: ModuleType) -> None:
    # A dual is the objective's change for each unit, as with the other solvers that have -1.
    for name in (NAME, f"{NAME}_persistent"):
        getattr(module, "solver_dual_sign_convention", {}).setdefault(name, -1)


def _enter_in_mindtpy(module: ModuleType) -> None:
    for member in vars(module).values():
        config = getattr(member, "CONFIG", None) if isinstance(member, type) else None
        for option in ("mip_solver", "mip_regularization_solver"):
            if config is not None and option in config:
                names = getattr(config.get(option)._domain, "_domain", None)
                if isinstance(names, list) and NAME not in names:
                    names.append(NAME)


_ACTIONS: dict[str, Callable[[ModuleType], None]] = {
    "pyomo.contrib.benders.benders_cuts": _enter_in_benders,
    **{
        f"pyomo.contrib.mindtpy.{name}": _enter_in_mindtpy
        for name in (
            "MindtPy",
            "outer_approximation",
            "extended_cutting_plane",
            "global_outer_approximation",
            "feasibility_pump",
        )
    },
}


class _Watcher(MetaPathFinder):
    """Finds those modules as Python would, and acts once each has run."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name in _ACTIONS else None
        if spec is not None and spec.loader is not None:
            spec.loader = _Acting(spec.loader)
        return spec


class _Acting(Loader):
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _ACTIONS[module.__name__](module)


def enter_in_registries() -> None:
    for name, action in _ACTIONS.items():
        if name in sys.modules:
            action(sys.modules[name])
    sys.meta_path.insert(0, _Watcher())
