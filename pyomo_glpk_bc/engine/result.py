"""The engine's output."""

from dataclasses import dataclass
from enum import Enum

from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.problem import Floats, Rows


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
class Result:
    status: Status
    #: The best solution, if there is one.
    solution: Floats | None
    #: Its objective; infinite if there is none.
    objective: float
    #: No solution has a smaller objective.
    bound: float
    seconds: float
    ledger: Ledger
    #: The global lazy rows that the callback gave.
    generated_rows: Rows | None = None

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
