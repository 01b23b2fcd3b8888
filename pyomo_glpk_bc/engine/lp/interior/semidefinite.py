"""Factors a sparse symmetric matrix, which shows whether it is positive semidefinite."""

from contextlib import nullcontext
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.lp.interior.blas_threads import blas_threads
from pyomo_glpk_bc.engine.lp.interior.factor import LdlFactor
from pyomo_glpk_bc.engine.lp.interior.ordering import fill_reducing_order
from pyomo_glpk_bc.engine.lp.interior.symbolic import Structure
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import (
    Floats,
    Matrix,
    entry_rows,
    with_data,
    without_entries,
)

#: With a unit diagonal, an eigenvalue that is less negative than this is a rounded zero.
ROUNDED_ZERO = 1e-12


class Semidefinite:
    """The matrix has both triangles."""

    def __init__(self, matrix: Matrix) -> None:
        owners = entry_rows(matrix)
        is_diagonal = owners == matrix.indices
        self._diagonal = np.bincount(owners, matrix.data * is_diagonal, matrix.shape[0])
        self._others = without_entries(matrix, is_diagonal)
        self._roots = np.sqrt(np.abs(self._diagonal))

    def holds(self, clock: Clock, threads: int = 1) -> bool:
        """False also if the time is up."""
        if (self._diagonal >= abs(self._others) @ np.ones(len(self._diagonal))).all():
            return True
        return self._factor(clock, threads, inf) is not None

    def squares(self, clock: Clock, most_operations: float) -> tuple[Floats, Matrix] | None:
        """Weights w and rows r, for which it is the sum of w r r'. None if none are found."""
        if (factor := self._factor(clock, 1, most_operations)) is None:
            return None
        pivots, lines = factor.columns()
        weights = np.where(pivots > 10 * ROUNDED_ZERO, pivots - ROUNDED_ZERO, 0.0)
        return weights, with_data(lines, lines.data * self._roots[lines.indices])

    def _factor(self, clock: Clock, threads: int, most_operations: float) -> LdlFactor | None:
        others, roots = self._others, self._roots
        if (self._diagonal < 0).any() or not roots[others.indices].all():
            return None
        scaled = with_data(others, others.data / roots[others.indices] / roots[entry_rows(others)])
        order, _ = fill_reducing_order(scaled, np.zeros(len(roots), bool), clock, most_operations)
        if order is None:
            return None
        factor = LdlFactor(Structure(scaled, order), clock)
        with blas_threads(threads) if factor.uses_blas else nullcontext():
            is_done = factor.factor_with(np.full(len(roots), 1 + ROUNDED_ZERO))
        return factor if is_done and factor.replaced == 0 else None
