from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.support.matrix import Floats, Integers

class SolutionChecker:
    def __init__(
        self, model: Model, feasibility_tolerance: float, integrality_tolerance: float = 0
    ) -> None: ...
    def violated_rows(self, point: Floats) -> Integers: ...
