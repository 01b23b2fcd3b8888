from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.problem import Booleans, Floats

class Journal:
    def __init__(self, model: Model) -> None: ...
    def undo(
        self, point: Floats, reduction: Presolved, duals: Floats, is_basic: Booleans
    ) -> tuple[Floats, Booleans]: ...
