"""The constraint handlers. Each is named by the `Constraints` that it works on."""

from typing import Any

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.interface.history import FIRST_HANDLER_SOURCE
from pyomo_glpk_bc.engine.interface.technique import Technique

HANDLERS = (
    Technique("ordered sets", "constraints.ordered_sets.OrderedSetHandler"),
    Technique("tangents", "constraints.univariate_convex.UnivariateConvexHandler"),
    Technique("graphs", "constraints.graphs.handler.GraphHandler"),
    Technique("indicators", "constraints.indicators.IndicatorHandler"),
)
HANDLER_NAMES = tuple(entry.name for entry in HANDLERS)


def create_handler(constraints: Constraints, tolerance: float) -> Any:
    place = HANDLER_NAMES.index(constraints.handler)
    return HANDLERS[place].create(constraints, tolerance, FIRST_HANDLER_SOURCE + place)
