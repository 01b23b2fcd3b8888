"""What steers a solve. The front ends check the values; objectives are those of a minimisation."""

from dataclasses import dataclass
from math import inf

from pyomo_glpk_bc.engine.problem import Floats

BRANCHING_RULES = (
    "reliability",
    "first_fractional",
    "last_fractional",
    "most_fractional",
    "driebeck_tomlin",
    "pseudocost",
)
NODE_SELECTIONS = ("plunging", "depth_first", "breadth_first", "best_bound", "best_projection")
CUT_FAMILIES = (
    "gomory",
    "mir",
    "cover",
    "clique",
    "flow_cover",
    "implied_bound",
    "zero_half",
    "flow_path",
)
HEURISTICS = ("rounding", "feasibility_jump", "diving", "feasibility_pump", "rens", "rins")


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

    presolve: bool = True
    probing: bool = True
    restarts: bool = True
    propagation: bool = True
    reduced_cost_fixing: bool = True
    conflict_analysis: bool = True
    cut_families: frozenset[str] = frozenset(CUT_FAMILIES)
    heuristics: frozenset[str] = frozenset(HEURISTICS)
    branching: str = "reliability"
    node_selection: str = "plunging"

    feasibility_tolerance: float = 1e-6
    integrality_tolerance: float = 1e-6
    #: The share of their tolerance by which the LP lets rows be violated.
    leeway: float = 0.0
    #: Objective values that differ by less than this share count as equal.
    objective_tolerance: float = 1e-9

    #: A search inside a heuristic. It is brief at the root, and starts no others.
    is_auxiliary: bool = False
    debug_solution: Floats | None = None
    #: Whether the ledger keeps every node and the course of the bounds.
    record: bool = False
