"""What one tree is to search."""

from collections.abc import Callable
from dataclasses import dataclass

from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.problem import Booleans, Mapping, Problem
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.engine.interface.settings import Settings

#: A whole solve, on the clock of the one that starts it.
Solver = Callable[[Problem, Settings, Callback | None], Result]


@dataclass(frozen=True)
class Task:
    problem: Problem
    original: Problem
    #: From `problem` back to `original`; None if they are the same.
    mapping: Mapping | None
    settings: Settings
    #: Whether rows beyond the problem's own can turn a point down.
    has_lazy_rows: bool
    solver: Solver
    #: The columns of `problem` on which anything but its own rows may remove solutions.
    exposed: Booleans
