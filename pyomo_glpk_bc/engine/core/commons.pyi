from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.task import Task

class Commons:
    def __init__(self, task: Task, original: Model, ledger: Ledger, clock: Clock) -> None: ...
