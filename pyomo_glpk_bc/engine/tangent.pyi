from pyomo_glpk_bc.engine.curves import Curves
from pyomo_glpk_bc.engine.problem import Floats

def derivatives(curves: Curves, ratios: Floats) -> tuple[Floats, Floats, Floats]: ...
