from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Booleans, Problem
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.presolve.postsolve import PostsolveStack
from pyomo_glpk_bc.engine.support.clock import Clock

def presolve(
    problem: Problem,
    model: Model,
    settings: Settings,
    exposed: Booleans,
    clock: Clock,
    makes_sums: bool = True,
    postsolve: PostsolveStack | None = None,
) -> Presolved: ...
