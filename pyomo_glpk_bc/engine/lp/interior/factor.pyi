from pyomo_glpk_bc.engine.lp.interior.symbolic import Structure
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import Floats, Matrix

class LdlFactor:
    uses_blas: bool
    work: int
    replaced: int
    def __init__(self, structure: Structure, clock: Clock) -> None: ...
    def factor_with(self, diagonal: Floats) -> bool: ...
    def columns(self) -> tuple[Floats, Matrix]: ...
