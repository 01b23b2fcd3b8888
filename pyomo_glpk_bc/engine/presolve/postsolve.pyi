from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats
from pyomo_glpk_bc.engine.presolve.outcome import Presolved

class PostsolveStack:
    def __init__(self, model: Model) -> None: ...
    def undo(
        self, point: Floats, reduction: Presolved, duals: Floats, is_basic: Booleans
    ) -> tuple[Floats, Booleans]: ...
