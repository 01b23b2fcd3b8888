from collections.abc import Iterable
from typing import Any

from pyomo_glpk_bc.engine.interface.archive import RowArchive
from pyomo_glpk_bc.engine.interface.counters import Counters
from pyomo_glpk_bc.engine.interface.incumbents import Incumbents
from pyomo_glpk_bc.engine.interface.problem import Floats

FIRST_HANDLER_SOURCE: int
FIRST_HOOK_SOURCE: int

class SolveHistory:
    incumbents: Incumbents
    counters: Counters
    uncut_bound: float
    rejected: set[bytes]
    handler_data: dict[Any, Any]
    root_data: dict[Any, Any]
    root_bound: float
    proved_bound: float
    discarded_bound: float
    root_rounds: list[tuple[float, int]]
    source_names: dict[int, str]
    archive: RowArchive
    has_refused: bool
    is_recording: bool
    has_narrow_proof: bool
    def __init__(
        self, is_recording: bool = False, families: Iterable[str] = (), handlers: Iterable[str] = ()
    ) -> None: ...
    def values_of(self, names: Iterable[str]) -> dict[str, Any]: ...
    def assign(self, values: dict[str, Any]) -> None: ...
    def record_optimum(self, point: Floats, objective: float) -> None: ...
    def shift_records(self, origin: Floats) -> None: ...
    def recorded_course(self) -> Floats: ...
    def recorded_nodes(self) -> list[tuple[int, int, int, int, bool, float]]: ...
