from pyomo_glpk_bc.engine.support.matrix import Integers, Matrix

class Structure:
    nonzeros: float
    operations: float
    def __init__(self, graph: Matrix, order: Integers) -> None: ...
