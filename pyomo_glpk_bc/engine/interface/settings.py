"""What steers a solve. The front ends check the values; objectives are those of a minimisation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats


class Role(Enum):
    """What a search is for. All but the main one are brief at the root, and start no others."""

    MAIN = auto()
    #: It completes a partial solution, or settles what the main search could not.
    HELPER = auto()
    #: It is a heuristic's.
    NEIGHBOURHOOD = auto()


@dataclass(frozen=True)
class Settings:
    time_limit: float = inf
    node_limit: float = inf
    solution_limit: float = inf
    #: In nonzeros touched, the deterministic stand-in for time.
    work_limit: float = inf
    #: In megabytes, for the search tree and the row pool.
    memory_limit: float = inf
    rel_gap: float = 0.0
    abs_gap: float = 0.0
    #: Solutions with a greater objective are not wanted.
    cutoff: float = inf
    seed: int = 0
    threads: int = 1
    #: A ``distributed.Client``, whose workers search the subtrees.
    client: Any = None

    presolve: bool = True
    restarts: bool = True
    propagation: bool = True
    symmetry: bool = True
    #: By the name of a technique or of its group: whether it is on. All are, unless it says so.
    switches: Mapping[str, bool] = field(default_factory=dict)
    branching: str = "reliability"
    node_selection: str = "plunging"
    lp_method: str = "auto"
    #: Whether a plain LP that the interior-point method solves goes on to a basis.
    crossover: bool = True

    feasibility_tolerance: float = 1e-6
    integrality_tolerance: float = 1e-6
    #: The share of their tolerance by which the LP lets rows be violated.
    relaxed_tolerance: float = 0.0
    #: Objective values that differ by less than this share count as equal.
    objective_tolerance: float = 1e-9

    #: The columns that tell solutions apart, if a callback sets solutions aside to find more.
    distinguishing: Booleans | None = None
    role: Role = Role.MAIN
    #: Once a tree has shown that the model is hard: the work that its root is now worth.
    investment: float = 0.0
    #: Multiplies the shares of the work for the heuristics that solve smaller problems.
    subsearch_effort: float = 1.0
    debug_solution: Floats | None = None
    #: Whether the history keeps every node and the course of the bounds.
    record: bool = False

    @property
    def is_auxiliary(self) -> bool:
        return self.role is not Role.MAIN

    @property
    def needs_a_tree(self) -> bool:
        """Whether it asks for something that only a search does, even of an LP."""
        has_limits = self.node_limit < 1 or min(self.cutoff, self.work_limit) < inf
        return has_limits or self.is_auxiliary or self.record or self.debug_solution is not None
