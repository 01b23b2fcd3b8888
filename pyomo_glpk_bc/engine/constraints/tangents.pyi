from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.univariate_convex import UnivariateConvexConstraints

def derivatives(
    curves: UnivariateConvexConstraints, ratios: Floats
) -> tuple[Floats, Floats, Floats]: ...
