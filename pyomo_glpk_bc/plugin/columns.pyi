from typing import Any

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.problem import Booleans, Floats

CLOCK_PERIOD: int

def read_columns(
    variables: list[Any], is_used: Booleans, clock: Clock
) -> tuple[Floats, Floats, Booleans, Booleans]: ...
