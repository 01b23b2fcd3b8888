"""Solutions as they stood when they were found. Edits to the problem leave them readable."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem


@dataclass(frozen=True)
class StoredSolution:
    objective: float
    point: Floats
    activities: Floats

    @staticmethod
    def of(problem: Problem, sense: int, point: Floats) -> "StoredSolution":
        objective = sense * float(problem.offset + problem.cost @ point) + 0.0
        return StoredSolution(objective, point, problem.rows.matrix @ point)


def entry(values: Floats | None, place: int) -> float:
    """Zero without a solution, and for a row or column that came after it."""
    return 0.0 if values is None or place >= np.size(values) else float(values[place])
