"""What runs a tree for a solve, where that is not one searcher alone."""

from collections.abc import Callable
from typing import Any, Protocol

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.monitor import Monitor
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.task import Task
from pyomo_glpk_bc.engine.value_classes import value_class


@value_class
class Run:
    """One tree, ready to be searched."""

    #: Its `Searcher` and its `Search`.
    searcher: Any
    search: Any
    task: Task
    #: Solves from this tree's problem on, apart from the solve that it belongs to.
    rival: Callable[[Settings, Clock, "Driver", Monitor | None], Result]


class Driver(Protocol):
    def run(self, run: Run, /) -> Status | None:
        """As `Search.run`."""
