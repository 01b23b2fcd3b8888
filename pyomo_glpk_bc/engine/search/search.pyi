from collections.abc import Callable, Sequence
from typing import TypeVar

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.problem import Floats, Mapping, Problem, Rows
from pyomo_glpk_bc.engine.recovery import Recovery
from pyomo_glpk_bc.engine.result import Status
from pyomo_glpk_bc.engine.search.control import Control
from pyomo_glpk_bc.engine.search.ledger import Ledger
from pyomo_glpk_bc.engine.settings import Settings

_Answer = TypeVar("_Answer")

class Search:
    control: Control
    def __init__(
        self,
        problem: Problem,
        original: Model,
        mapping: Mapping | None,
        settings: Settings,
        clock: Clock,
        ledger: Ledger,
        callback: Callback | None,
    ) -> None: ...
    def inherit(self, cuts: Rows, sources: Sequence[int], experience: Floats | None) -> None: ...
    @property
    def experience(self) -> Floats: ...
    def allow_restart(self) -> None: ...
    def search_neighbourhoods_with(
        self, neighbourhoods: Callable[[Floats, Floats | None, Floats, float], int]
    ) -> None: ...
    def recover_with(self, recovery: Recovery) -> None: ...
    def watch(self, monitor: Callable[[str | None], None]) -> None: ...
    def at_root(self, action: Callable[[], _Answer]) -> _Answer: ...
    def close(self) -> None: ...
    @property
    def lower_bound(self) -> float: ...
    def run(self) -> Status | None: ...
