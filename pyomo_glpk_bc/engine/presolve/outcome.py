"""What presolve gives back."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Integers, Mapping, Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import Matrix


@dataclass(frozen=True)
class Presolved:
    problem: Problem
    mapping: Mapping
    kept_rows: Integers
    is_infeasible: bool
    #: Whether some step was ill-conditioned, so that having no solution proves nothing.
    is_ill_conditioned: bool
    work: int = 0

    @staticmethod
    def to_infeasible(column_count: int, is_ill_conditioned: bool) -> "Presolved":
        """A reduction to the single row 0 >= 1."""
        nothing, no_columns = np.empty(0), np.empty(0, np.intc)
        rows = Rows.of([(no_columns, nothing, 1.0, np.inf)], 0)
        empty = Matrix(nothing, no_columns, np.zeros(column_count + 1, np.intc), 0)
        mapping = Mapping(empty, np.zeros(column_count), no_columns)
        problem = Problem(nothing, nothing, nothing, np.empty(0, bool), rows)
        return Presolved(problem, mapping, no_columns, True, is_ill_conditioned)
