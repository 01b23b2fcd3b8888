"""An entry in a folder's catalogue of techniques."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from pyomo_glpk_bc.engine.interface.settings import Role, Settings


@dataclass(frozen=True)
class Technique:
    #: That of its switch, and of its line in the statistics.
    name: str
    #: Its class, as ``folder.module.Class`` within the engine.
    path: str
    #: The switch that it follows unless its own is set.
    group: str | None = None
    #: Whether users have a switch for it.
    is_option: bool = True
    #: The searches that use it.
    roles: frozenset[Role] = frozenset(Role)

    def is_on(self, settings: Settings) -> bool:
        """Its own switch overrides that of its group."""
        default = settings.switches.get(self.group or self.name, True)
        return settings.role in self.roles and settings.switches.get(self.name, default)

    @cached_property
    def create(self) -> Any:
        """The class is named rather than imported, so that a solve loads only what it uses."""
        module, _, name = self.path.rpartition(".")
        return getattr(import_module(f"pyomo_glpk_bc.engine.{module}"), name)
