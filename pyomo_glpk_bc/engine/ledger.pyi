from collections import deque
from collections.abc import Iterable
from typing import Any

from pyomo_glpk_bc.engine.archive import RowArchive
from pyomo_glpk_bc.engine.problem import Floats

KEPT_SOLUTIONS: int
FIRST_HOOK_SOURCE: int

class Ledger:
    incumbent_objective: float
    solution_count: int
    solutions: deque[tuple[float, Floats]]
    nodes: int
    foreign_nodes: int
    nodes_created: int
    uncut_bound: float
    rejected: set[bytes]
    root_data: dict[Any, Any]
    lp_iterations: int
    work: int
    restarts: int
    root_bound: float
    proved_bound: float
    discarded_bound: float
    root_rounds: list[tuple[float, int]]
    source_names: dict[int, str]
    archive: RowArchive
    has_refused: bool
    is_recording: bool
    has_narrow_proof: bool
    def __init__(self, is_recording: bool = False, families: Iterable[str] = ()) -> None: ...
    def counts_of(self, source: int) -> dict[str, Any]: ...
    def all_counts(self) -> list[dict[str, Any]]: ...
    def add_counts(self, counts: list[dict[str, Any]], sign: int = 1) -> None: ...
    def mirror(self, solutions: Iterable[tuple[float, Floats]], count: int) -> None: ...
    def record_optimum(self, point: Floats, objective: float) -> None: ...
    def shift_records(self, origin: Floats) -> None: ...
    def recorded_course(self) -> Floats: ...
    def recorded_nodes(self) -> list[tuple[int, int, int, int, bool, float]]: ...
