from collections import deque
from collections.abc import Iterable

from pyomo_glpk_bc.engine.support.matrix import Floats

KEPT_SOLUTIONS: int

class Incumbents:
    objective: float
    count: int
    latest: deque[tuple[float, Floats]]
    def mirror(self, solutions: Iterable[tuple[float, Floats]], count: int) -> None: ...
