"""What runs a tree for a solve, where that is not one searcher alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.support.clock import Clock


@dataclass(frozen=True)
class RootStep:
    """A moment of the root at which heuristics get something new to work from."""

    #: The interior-point method is about to start, and to take this much work.
    predicted_work: float | None = None
    #: That method is near its end: the point, and the work so far.
    interior_point: tuple[Floats, float] | None = None


@dataclass(frozen=True)
class Run:
    """One tree, ready to be searched."""

    #: Its `Searcher` and its `Search`.
    searcher: Any
    search: Any
    task: Task
    #: Solves this tree's problem from scratch, apart from the solve that it belongs to.
    racing_solve: Callable[[Settings, Clock, "Driver", Monitor | None], Result]


class Driver(Protocol):
    def run(self, run: Run, /) -> Status | None:
        """As `Search.run`."""
