from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.problem import Problem

def presolve(
    problem: Problem, model: Model, tolerance: float, may_drop_points: bool, clock: Clock
) -> Presolved: ...
