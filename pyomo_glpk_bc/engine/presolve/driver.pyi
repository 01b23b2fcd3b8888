from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.presolve.journal import Journal
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.problem import Booleans, Problem
from pyomo_glpk_bc.engine.settings import Settings

def presolve(
    problem: Problem,
    model: Model,
    settings: Settings,
    exposed: Booleans,
    clock: Clock,
    makes_sums: bool = True,
    journal: Journal | None = None,
) -> Presolved: ...
