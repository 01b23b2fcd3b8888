from typing import Any

from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats
from pyomo_glpk_bc.engine.support.clock import Clock

CLOCK_PERIOD: int

def read_columns(
    variables: list[Any], is_used: Booleans, clock: Clock
) -> tuple[Floats, Floats, Booleans, Booleans]: ...
