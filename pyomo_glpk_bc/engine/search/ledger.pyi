from collections import deque
from typing import Any

from pyomo_glpk_bc.engine.problem import Floats

class Ledger:
    incumbent_objective: float
    solution_count: int
    solutions: deque[tuple[float, Floats]]
    nodes: int
    nodes_created: int
    lp_iterations: int
    work: int
    restarts: int
    root_bound: float
    proved_bound: float
    discarded_bound: float
    root_rounds: list[tuple[float, int]]
    is_recording: bool
    has_narrow_proof: bool
    def __init__(self, is_recording: bool = False) -> None: ...
    def counts_of(self, source: int) -> dict[str, Any]: ...
    def recorded_course(self) -> Floats: ...
    def recorded_nodes(self) -> list[tuple[int, int, int, int, bool, float]]: ...
