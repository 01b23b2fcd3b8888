"""Searches a large model one window at a time, with all other columns held where they are.

A window is a region of the constraint graph. Continuous columns are held too, so that its problem
is small whatever the model's size. *Relax and fix* makes an LP's point whole window by window, and
*fix and optimise* improves a solution (Pochet and Wolsey, 2006).
"""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.heuristics.neighbourhoods import SUBSEARCH_OVERHEAD, Neighbourhoods
from pyomo_glpk_bc.engine.heuristics.regions import Regions
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.state.sub_solve import Purpose, sub_solve
from pyomo_glpk_bc.engine.support.matrix import Matrix, take_rows, transposed

_FIRST_SIZE = 3000
_LEAST_SIZE = 300
# So much of a window is made whole. The rest stays relaxed, and gives it room.
_CORE_SHARE = 0.7
_WORK_A_COLUMN = 15_000
_MOST_NODES = 100
# A window may leave this share of the objective unproved, times its share of the model.
_GAP = 2e-3
_MOST_ENLARGEMENTS = 2
_WHOLE = 1e-6


class Windows:
    def __init__(self, parent_search: ParentSearch, neighbourhoods: Neighbourhoods) -> None:
        self._neighbourhoods = neighbourhoods
        self._parent_search, self._problem = parent_search, parent_search.task.problem
        self._regions = Regions(Model(self._problem))
        self._columns = transposed(self._problem.rows.matrix)
        self._random = np.random.default_rng(parent_search.task.settings.seed)
        self._size = float(min(_FIRST_SIZE, len(self._problem.cost) // 4))
        self._integer_window_size = self._size / 4
        #: The columns that have had a turn in the current sweep of `improve`.
        self._is_visited = np.zeros(len(self._problem.cost), bool)
        self._work = 0
        self._is_stopped = False

    def relax_and_fix(self, point: Floats, work_limit: float) -> int:
        """Return the work done."""
        problem, self._work = self._problem, 0
        lower, upper = self._parent_search.global_bounds()
        point, is_done = point.clip(lower, upper), np.zeros(len(point), bool)
        window = np.zeros(0, int)
        while (is_pending := problem.is_integer & (np.abs(point - point.round()) > _WHOLE)).any():
            if self._work > work_limit or self._is_stopped:
                return self._work
            near = window[is_pending[window]]
            seed = int(near[0] if len(near) else is_pending.argmax())
            for attempt in range(_MOST_ENLARGEMENTS + 1):
                window = self._regions.around(seed, int(self._size) << attempt)
                is_whole = is_done.copy()
                is_whole[window[: int(_CORE_SHARE * len(window)) + 1]] = True
                is_whole &= problem.is_integer
                # Earlier choices stand, unless they have left no solution.
                free = window if attempt else window[~is_done[window]]
                result = self._search(free, point, is_whole, (lower, upper))
                if result.solution is not None or self._is_stopped:
                    break
            if result.solution is None:
                return self._work
            point[free], is_done = result.solution, is_whole
        self._parent_search.offer_reduced(point, "relax and fix")
        return self._work

    def improve(
        self, point: Floats, incumbent: Floats, reduced_costs: Floats, work_limit: float
    ) -> int:
        """First where the incumbent loses most against the LP's point. Return the work done."""
        problem, self._work = self._problem, 0
        bounds = self._parent_search.global_bounds()
        losses = self._losses(point, incumbent, reduced_costs)
        while self._work < work_limit and not self._is_stopped:
            window = self._next_window(losses, self._size)
            old = float(problem.cost[window] @ incumbent[window])
            result = self._search(window, incumbent, problem.is_integer, bounds, old)
            is_exhausted = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
            if result.solution is not None:
                better = incumbent.copy()
                better[window] = result.solution
                if self._parent_search.offer_reduced(better, "fix and optimise").is_accepted:
                    incumbent = better
            if not is_exhausted:
                self._size = max(self._size / 1.2, _LEAST_SIZE)
            elif result.solution is None:
                self._size = min(self._size * 1.2, len(incumbent) / 2)
        return self._work

    def improve_integers(
        self, point: Floats, incumbent: Floats, reduced_costs: Floats, work_limit: float
    ) -> int:
        """One window, outside which only the integer columns are held. Return the work done."""
        lower, upper = self._parent_search.global_bounds()
        is_held, size = self._problem.is_integer.copy(), self._integer_window_size
        is_held[self._next_window(self._losses(point, incumbent, reduced_costs), size)] = False
        lower[is_held] = upper[is_held] = incumbent.clip(lower, upper)[is_held]
        work, is_exhausted, has_found = self._neighbourhoods.search_within(
            lower, upper, "fix and optimise", work_limit
        )
        if not has_found:
            self._integer_window_size = (
                min(size * 1.3, len(lower)) if is_exhausted else size / 1.3 + 10
            )
        return work + SUBSEARCH_OVERHEAD + 20 * self._problem.rows.matrix.nnz

    def _next_window(self, losses: Floats, size: float) -> Integers:
        if not (weights := np.where(self._is_visited, 0.0, losses)).any():
            self._is_visited[:], weights = False, losses
        seed = int((weights * self._random.uniform(0.1, 1, len(weights))).argmax())
        window = self._regions.around(seed, int(size))
        self._is_visited[window[: int(_CORE_SHARE * len(window)) + 1]] = True
        return window

    def _losses(self, point: Floats, incumbent: Floats, reduced_costs: Floats) -> Floats:
        distance = np.abs(incumbent - point)
        losses = np.abs(reduced_costs) * distance
        return losses + (losses.mean() + 1e-9) * self._problem.is_integer * (distance + 1e-3)

    def _search(
        self,
        free: Integers,
        point: Floats,
        is_whole: Booleans,
        bounds: tuple[Floats, Floats],
        to_beat: float = np.inf,
    ) -> Result:
        problem, task = self._problem, self._parent_search.task
        part = self._part(free, point, is_whole, bounds)
        share = len(free) / len(point)
        tolerated = _GAP * share * abs(float(problem.cost @ point + problem.offset))
        result = sub_solve(
            Purpose.NEIGHBOURHOOD,
            task.solver,
            part,
            task.settings,
            node_limit=_MOST_NODES,
            work_limit=_WORK_A_COLUMN * len(free),
            cutoff=to_beat - 0.02 * tolerated,
            rel_gap=0.0,
            abs_gap=tolerated,
            seed=int(self._random.integers(2**31)),
        )
        counters = result.history.counters
        self._parent_search.history.counters.lp_iterations += counters.lp_iterations
        self._work += counters.work + SUBSEARCH_OVERHEAD + 4 * problem.rows.matrix.nnz
        self._is_stopped = result.status in (Status.TIME_LIMIT, Status.INTERRUPTED)
        return result

    def _part(
        self, free: Integers, point: Floats, is_whole: Booleans, bounds: tuple[Floats, Floats]
    ) -> Problem:
        problem, columns = self._problem, take_rows(self._columns, free)
        numbers, places = np.unique(columns.indices, return_inverse=True)
        matrix = transposed(Matrix(columns.data, places, columns.indptr, len(numbers)))
        rows, held = problem.rows.take(numbers), point.copy()
        held[free] = 0
        # The point is feasible only within a tolerance, and the window must not lose it.
        activity, rest = rows.matrix @ point, rows.matrix @ held
        lower, upper = np.minimum(rows.lower, activity), np.maximum(rows.upper, activity)
        is_equation = rows.lower == rows.upper
        lower[is_equation] = upper[is_equation] = activity[is_equation]
        part = Problem(
            problem.cost[free],
            bounds[0][free],
            bounds[1][free],
            is_whole[free],
            Rows(matrix, lower - rest, upper - rest),
        )
        return replace(part, priority=None if problem.priority is None else problem.priority[free])
