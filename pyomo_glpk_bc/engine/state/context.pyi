from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.support.clock import Clock

class TreeContext:
    def __init__(
        self, task: Task, original: Model, history: SolveHistory, clock: Clock
    ) -> None: ...
