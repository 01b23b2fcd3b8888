"""The engine's output, and the starts that one solve can leave to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Rows
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.support.clock import Clock


class Status(Enum):
    """Why a solve ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time limit"
    NODE_LIMIT = "node limit"
    SOLUTION_LIMIT = "solution limit"
    MEMORY_LIMIT = "memory limit"
    INTERRUPTED = "interrupted"
    #: Some node's LP had no reliable answer. The solution and the bound are valid all the same.
    NUMERICAL_TROUBLE = "numerical trouble"


@dataclass(frozen=True)
class Start:
    """A solution to begin with. NaN marks the values that the solver is to fill in."""

    point: Floats
    on_verdict: Callable[[Verdict], None] = field(default=lambda verdict: None)


@dataclass(frozen=True)
class Basis:
    """Where the simplex method starts. Too few or too many basic variables are put right."""

    #: By column, and then by row.
    is_basic: Booleans
    #: It shows at which bound a nonbasic column is.
    point: Floats
    #: The `LinearProgram` that is at this basis, if the matrix is still the one that it holds.
    program: object = None


class Optimum(Protocol):
    """That of an LP. Its basis and duals are worked out when they are asked for."""

    def basis(self) -> Basis: ...

    def duals(self, clock: Clock) -> Floats | None: ...


@dataclass(frozen=True)
class Result:
    status: Status
    #: The best solution, if there is one.
    solution: Floats | None
    #: Its objective; infinite if there is none.
    objective: float
    #: No solution has a smaller objective.
    bound: float
    seconds: float
    history: SolveHistory
    #: The global lazy rows that the callback gave.
    generated_rows: Rows | None = None
    #: Set where the problem was solved as a plain LP.
    optimum: Optimum | None = None
    #: Whether that met a proof of infeasibility so narrow that the tolerance excuses it.
    is_marginal: bool = False
    #: If it is unbounded: a direction in which solutions go on improving.
    ray: Floats | None = None
    #: With threads, the longest chain of work and waits: the time it takes if each has a core.
    span: int | None = None
    #: The `units.Restatement` that was solved, if it was not the stated problem.
    restatement: Any = None
    #: A column whose values doubles cannot tell apart, if that is the numerical trouble.
    imprecise_column: int | None = None

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    """``|objective - bound| / |objective|``, or infinity where that is undefined."""
    if abs(objective) == float("inf"):
        return float("inf")
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else float("inf")
