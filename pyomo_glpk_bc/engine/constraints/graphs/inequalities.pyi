from collections.abc import Iterator

from pyomo_glpk_bc.engine.interface.graphs import GraphCondition
from pyomo_glpk_bc.engine.interface.problem import LinearRow

class InequalityStore:
    calls: int
    rows_given: int
    seconds: float
    def __len__(self) -> int: ...
    def rows(self, condition: GraphCondition) -> Iterator[LinearRow]: ...
