from pyomo_glpk_bc.engine.interface.problem import Problem

class Model:
    def __init__(self, problem: Problem) -> None: ...
