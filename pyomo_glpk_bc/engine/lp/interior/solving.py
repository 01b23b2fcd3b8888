"""One run of the interior-point method: the order of elimination, the iterations, and the end."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem
from pyomo_glpk_bc.engine.lp.interior.blas_threads import blas_threads
from pyomo_glpk_bc.engine.lp.interior.ordering import fill_reducing_order
from pyomo_glpk_bc.engine.lp.interior.path import CentralPath
from pyomo_glpk_bc.engine.lp.interior.standard_form import StandardForm
from pyomo_glpk_bc.engine.lp.interior.symbolic import Structure
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import Booleans, Floats, Integers, Matrix

# In units of work: an operation of the factorization, an entry of the factor, and a vertex.
_WORK_AN_OPERATION = 0.03
_WORK_AN_ENTRY = 12
_WORK_A_VERTEX = 250
_WORK_OF_ORDERING = 2
_USUAL_ITERATIONS = 40
# Longer columns are not eliminated first, as each would make a dense block of its length.
_LONGEST_FIRST_COLUMN = 40
_MOST_ITERATIONS = 300
# It has stalled if so many iterations have not cut its error to this share.
_PATIENCE = 30
_LEAST_PROGRESS = 0.8
_DIVERGENCE = 1e8
#: The error at which it ends.
TOLERANCE = 1e-8
# A crossover from a point with this error still pays. Below it, a few idle iterations are a stall.
_USABLE_ERROR = 1e-5
_PATIENCE_NEAR_THE_END = 5
_UNDECIDED_SHARE = 1e-3
_ZERO = 1e-7
_NEAR = 2e-2
_RIGID = 1e30
_POLISHED_ERROR = 1e-15


@dataclass(frozen=True)
class InteriorPoint:
    values: Floats
    duals: Floats
    #: By column and then by row: 1 if it is at its lower side, -1 at its upper, and else 0.
    sides: Integers
    #: The largest of the relative residuals and the relative gap.
    error: float
    iterations: int


class InteriorMethod:
    def __init__(self, problem: Problem, clock: Clock, hessian: Matrix | None = None) -> None:
        self.form, self._clock = StandardForm(problem, hessian), clock
        self._structure: Structure | None = None
        self.path: CentralPath | None = None
        self._setup_work = 30 * self.form.graph.nnz

    @property
    def work(self) -> int:
        return self._setup_work + (0 if self.path is None else self.path.work)

    @property
    def is_analysed(self) -> bool:
        return self._structure is not None

    def analyse(self, most_work: float = inf) -> float:
        """Choose the order of elimination. Return the predicted work of the iterations.

        It is infinite if it would exceed `most_work`, or if the time is up.
        """
        most = most_work / (_USUAL_ITERATIONS * _WORK_AN_OPERATION)
        for is_first in self._first_vertices():
            order, work = fill_reducing_order(self.form.graph, is_first, self._clock, most)
            self._setup_work += _WORK_OF_ORDERING * work
            self._clock.work += _WORK_OF_ORDERING * work
            if order is None:
                continue
            found = Structure(self.form.graph, order)
            if self._structure is None or self._work_of(found) < self._work_of(self._structure):
                self._structure, most = found, found.operations
            # Where the factorization is the smaller part of an iteration, no order can gain much.
            if _WORK_AN_OPERATION * found.operations < 0.3 * self._work_of(found):
                break
        return (
            inf if self._structure is None else _USUAL_ITERATIONS * self._work_of(self._structure)
        )

    def _work_of(self, structure: Structure) -> float:
        """That of an iteration."""
        of_vectors = _WORK_A_VERTEX * len(self.form.cost)
        return (
            _WORK_AN_OPERATION * structure.operations
            + _WORK_AN_ENTRY * structure.nonzeros
            + of_vectors
        )

    def _first_vertices(self) -> Iterator[Booleans]:
        """With none first, the order is free in the whole augmented system, which is mostly best.

        To eliminate the columns first is to use the normal equations.
        """
        graph, count = self.form.graph, self.form.column_count
        yield np.zeros(len(self.form.cost), bool)
        is_first = np.diff(graph.indptr) <= _LONGEST_FIRST_COLUMN
        is_first[count:] = False
        own = graph.indices[: graph.indptr[count]]
        is_first[own[own < count]] = False
        if is_first.any():
            yield is_first

    def solve(
        self,
        threads: int = 1,
        needs_sides: bool = True,
        on_near: Callable[[InteriorPoint], None] | None = None,
    ) -> InteriorPoint | None:
        """After `analyse`: the best iterate, if it is near an optimum.

        Each side that is guessed wrong costs pivots, so for a crossover it goes on until few are
        in doubt. An objective with a few huge terms looks optimal long before that.
        """
        best, most = None, _UNDECIDED_SHARE * len(self.form.cost)
        for error in self.iterates(threads):
            if error < (_USABLE_ERROR if best is None else max(best.error, 0.1 * TOLERANCE)):
                best = self.point(error)
            if on_near is not None and error < _NEAR:
                on_near(self.point(error))
                on_near = None
            assert self.path is not None
            if error <= TOLERANCE:
                if not needs_sides or self.path.undecided_count(_ZERO) <= most:
                    break
        return best

    def duals(self) -> Floats | None:
        """Those of the last iterate."""
        return None if self.path is None else self.form.stated_duals(self.path.row_duals())

    def iterates(self, threads: int = 1) -> Iterator[float]:
        """After `analyse`: the error of each iterate, until it stalls, diverges or must stop."""
        if self._structure is None:
            return
        path = self.path = CentralPath(self.form, self._structure, self._clock)
        counted, errors, residuals = 0, list[float](), list[list[float]]()
        with blas_threads(threads) if path.uses_blas else nullcontext():
            goes_on = path.start()
            while goes_on:
                self._clock.work, counted = self._clock.work + path.work - counted, path.work
                errors.append(self._error(path))
                if not isfinite(errors[-1]) or (
                    residuals and path.complementarity > _DIVERGENCE * max(residuals[0][2], 1.0)
                ):
                    return
                yield errors[-1]
                self._clock.note_if_due(
                    f"Interior point: {path.iterations} iterations, error {errors[-1]:.1e}"
                )
                residuals.append([path.primal_error, path.dual_error, path.complementarity])
                if _has_stalled(errors, np.array(residuals)):
                    return
                goes_on = not self._clock.has_expired() and path.step()

    def _error(self, path: CentralPath) -> float:
        if not isfinite(path.objective + path.dual_objective + path.gap):
            return inf
        size = 1 + min(abs(path.objective), abs(path.dual_objective))
        gap = max(path.gap, abs(path.objective - path.dual_objective)) / size
        return max(path.primal_error / path.largest_value, path.dual_error / path.largest_dual, gap)

    def point(self, error: float) -> InteriorPoint:
        """The current iterate, in the problem's terms."""
        form, path = self.form, self.path
        assert path is not None
        values, duals = form.stated_values(path.values()), form.stated_duals(path.row_duals())
        return InteriorPoint(
            values, duals, form.stated_sides(path.active_sides()), error, path.iterations
        )

    def polished(self) -> InteriorPoint | None:
        """The optimum if just the bounds that seem active are. It may violate others.

        An interior point is only as near to a weakly active bound as the root of its error.
        """
        form, path = self.form, self.path
        assert path is not None
        count, sides = form.column_count, path.active_sides()
        is_held = (sides != 0) | (form.lower == form.upper)
        target = np.where(sides < 0, form.upper, form.lower)
        point = np.append(path.values()[:count], path.row_duals())
        is_column = np.arange(len(point)) < count
        # A held column does not move, and neither does the dual of a slack row.
        is_still = is_held == is_column
        point[is_still] = np.where(is_column, target, 0.0)[is_still]
        diagonal = np.where(is_still, np.where(is_column, -_RIGID, _RIGID), -form.curvature)
        right = np.where(is_column, form.cost + form.curvature * point, target) - form.graph @ point
        step = path.solve_with(diagonal, np.where(is_still, 0.0, right), _POLISHED_ERROR)
        if step is None:
            return None
        point += np.where(is_still, 0.0, step)
        values = form.stated_values(np.where(is_column, point, 0.0))
        duals = form.stated_duals(point[count:])
        return InteriorPoint(values, duals, form.stated_sides(sides), 0.0, path.iterations)


def _has_stalled(errors: list[float], residuals: Floats) -> bool:
    """Far from the end the relative gap says little, so there the residuals tell."""
    if min(errors) < _USABLE_ERROR:
        merits, patience = np.array(errors), _PATIENCE_NEAR_THE_END
    else:
        merits, patience = (residuals / residuals[0].clip(min=1.0)).max(axis=1), _PATIENCE
    is_idle = merits.min() > _LEAST_PROGRESS * merits[:-patience].min(initial=inf)
    return bool(is_idle) or len(errors) > _MOST_ITERATIONS
