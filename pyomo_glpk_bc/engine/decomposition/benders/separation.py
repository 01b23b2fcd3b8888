"""The master's callback: it gives the blocks' rows, and then lets the user's hooks speak.

At the root, rows are sought between the LP's point and a good point seen before (in-out
separation; Ben-Ameur and Neto, 2007). Those are deeper than the LP point's own, which zigzag.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.benders.blocks import Blocks
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Schedule
from pyomo_glpk_bc.engine.interface.callback import Callback, CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE, SolveHistory
from pyomo_glpk_bc.engine.interface.incumbents import KEPT_SOLUTIONS
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.state.checker import SolutionChecker

# The LP point's share in the point that is separated, until that has twice failed to cut it off.
_STEP = 0.4
_MOST_MISSES = 2
# A fractional point gets rows only if they could raise the bound by this share of it.
_LEAST_GAIN = 1e-4
# Below the root a node gets one round. Unless a schedule says where, the rounds come twice as
# often after one that could gain this share, and half as often after any other.
_GOOD_GAIN = 0.05
_ROUNDING = 1e-9
_FIRST_BATCH = 8


class Separation:
    sees_fractional_points = True

    def __init__(
        self,
        whole: Problem,
        master: Problem,
        blocks: Blocks,
        schedules: Sequence[Schedule],
        first_source: int,
        hooks: Callback | None,
        tolerance: float,
    ) -> None:
        self._whole, self._tolerance = whole, tolerance
        self._checker = SolutionChecker(Model(whole), tolerance)
        self._master = master
        self._blocks = blocks
        self._schedules = schedules
        self._first_source = first_source
        self._hooks = hooks
        self._hook_reasons = set(() if hooks is None else hooks.reasons)
        self.reasons = {Reason.ROW_GENERATION, Reason.INCUMBENT} | self._hook_reasons
        sizes = [len(schedule.blocks) for schedule in schedules]
        self._all = np.arange(sum(sizes))
        self._schedule_of = np.repeat(np.arange(len(sizes)), sizes)
        self._exposed = np.zeros(len(master.cost), bool)
        self._exposed[blocks.linking] = self._exposed[blocks.estimates] = True
        #: By schedule.
        self.calls, self.seconds = np.zeros(len(sizes), int), np.zeros(len(sizes))
        #: The incumbents as solutions of the whole problem, each after its objective.
        self.solutions: deque[tuple[float, Floats]] = deque(maxlen=KEPT_SOLUTIONS)
        is_boxed = np.isfinite(master.lower) & np.isfinite(master.upper)
        #: NaN where it is to take the first LP point's value.
        self._centre = (np.where(is_boxed, master.lower, np.nan) + master.upper) / 2
        self._centre_cost = np.inf
        self._misses = 0
        #: The blocks' work that the search has been charged with.
        self._work = 0
        #: Below the root: the last round's node, the nodes between rounds, and when one is due.
        self._node, self._interval, self._next_round = 0, 1, 0
        self._history: SolveHistory | None = None

    @property
    def requirements(self) -> CallbackRequirements:
        """Those of the hooks can grow during the search."""
        requirements = CallbackRequirements() if self._hooks is None else self._hooks.requirements
        causes = (*requirements.exposure_causes, "the Benders blocks depend on some")
        exposed = self._exposed | requirements.exposed
        requirements = replace(requirements, ends_stalled_rounds=False)
        return replace(requirements, exposed=exposed, exposure_causes=causes, sees_nodes=True)

    def __call__(self, context: Any) -> None:
        reason, self._history = context.reason, context.history
        if reason == Reason.INCUMBENT:
            self._keep(context.point())
        if reason == Reason.ROW_GENERATION:
            calls = self.calls.sum()
            try:
                if self._separate(context):
                    return
            except OutOfTime:
                # Without its blocks a candidate has no verdict, and its node must stay open.
                context.terminate()
                return
            finally:
                if self.calls.sum() > calls:
                    work, self._work = self._blocks.work - self._work, self._blocks.work
                    context.charge(work)
        if self._hooks is not None and reason in self._hook_reasons:
            self._hooks(context)

    def _separate(self, context: Any) -> bool:
        """Return whether the point is cut off."""
        is_candidate = context.is_candidate
        due = self._all if is_candidate else self._due(context)
        if len(due) == 0:
            return False
        point = context.point()
        is_stabilised = context.depth == 0 and context.is_lp_optimum and self._misses < _MOST_MISSES
        if is_stabilised and self._separate_inside(context, point):
            return True
        self._solve(due, point)
        is_cut_off = self._give_rows(context, due, point)
        if not is_candidate:
            return is_cut_off
        if len(self._blocks.discrete):
            if is_cut_off and context.history.incumbents.count:
                return True
            is_whole = self._solve_exactly(context, point)
            is_cut_off |= self._give_rows(context, due, point)
            if not is_whole and is_cut_off:
                return True
            self._settle(point)
            is_cut_off = is_cut_off or self._give_rows(context, due, point)
        excess, size = self._cost(point) - context.objective, 1 + abs(context.objective)
        if is_cut_off or excess < -_ROUNDING * size:
            self._offer_mended(context, point)
            if not is_cut_off:
                self._settle(point)
        elif excess > self._tolerance * (size + len(due)):
            raise Unfit("a block's row does not show all that the point lacks")
        return is_cut_off

    def _solve_exactly(self, context: Any, point: Floats) -> bool:
        """The discrete blocks, until they show that the point is no better than the incumbent.

        Return whether all were solved.
        """
        left, size = self._blocks.discrete, _FIRST_BATCH
        while len(left) and self._cost(point) < context.history.incumbents.objective:
            self._solve(left[:size], point, True)
            left, size = left[size:], 2 * size
        return not len(left)

    def _settle(self, point: Floats) -> None:
        """Have all blocks at their true solutions for a candidate."""
        self._blocks.solve(self._all.tolist(), point[self._blocks.linking])
        self._blocks.solve(self._blocks.discrete.tolist(), point[self._blocks.linking], True)

    def _due(self, context: Any) -> Integers:
        node, depth, count = context.current_node, context.depth, context.history.counters.nodes
        if depth > 0 and node == self._node:
            return self._all[:0]
        self._node = node
        is_due = [
            (depth == 0 or count >= self._next_round)
            if (each.max_depth, each.every) == (None, None)
            else (each.max_depth is None or depth <= each.max_depth)
            and max(count - 1, 0) % (each.every or 1) == 0
            for each in self._schedules
        ]
        return self._all[np.array(is_due)[self._schedule_of]]

    def _solve(self, numbers: Integers, point: Floats, is_exact: bool = False) -> None:
        linked, schedules = point[self._blocks.linking], self._schedule_of[numbers]
        for schedule in np.unique(schedules):
            started = perf_counter()
            self._blocks.solve(numbers[schedules == schedule].tolist(), linked, is_exact)
            self.calls[schedule] += 1
            self.seconds[schedule] += perf_counter() - started

    def _cost(self, point: Floats) -> float:
        """The true one, of the point at which all blocks were just solved."""
        blocks, cost = self._blocks, self._master.cost
        estimated = cost @ point - cost[blocks.estimates] @ point[blocks.estimates]
        return float(estimated + blocks.values.sum() + self._master.offset)

    def _separate_inside(self, context: Any, point: Floats) -> bool:
        centre = np.where(np.isnan(self._centre), point, self._centre)
        inside = _STEP * point + (1 - _STEP) * centre
        self._solve(self._all, inside)
        cost, is_cut_off = self._cost(inside), self._give_rows(context, self._all, point)
        self._misses += not is_cut_off
        if not is_cut_off or cost <= self._centre_cost:
            self._centre, self._centre_cost = inside, cost
        return is_cut_off

    def _give_rows(self, context: Any, due: Integers, point: Floats) -> bool:
        cuts = self._blocks.cuts(due, point)
        chosen = np.flatnonzero(cuts.shortfalls > 0)
        if not context.is_candidate:
            gain, size = cuts.gains.sum(), abs(context.objective)
            if context.depth > 0:
                is_good = gain > _GOOD_GAIN * size
                self._interval = max(self._interval // 2, 1) if is_good else 2 * self._interval
                self._next_round = context.history.counters.nodes + self._interval
            if gain <= _LEAST_GAIN * size:
                return False
        sources = (self._first_source + self._schedule_of[cuts.numbers[chosen]]).tolist()
        for row, source in zip(cuts.rows(self._blocks.linking, chosen), sources, strict=True):
            context.add_row(*row, source)
        if len(chosen) and context.is_candidate:
            context.refuse()
        return len(chosen) > 0

    def _offer_mended(self, context: Any, point: Floats) -> None:
        """A candidate whose only fault is its estimates is a solution with the true ones."""
        if self._cost(point) < context.history.incumbents.objective:
            mended = np.maximum(self._blocks.with_true_estimates(point), self._master.lower)
            context.complete(mended, "Benders")

    def _keep(self, point: Floats) -> None:
        # Hooks may have offered other points since this one was judged.
        self._settle(point)
        solution = self._blocks.filled(point)
        if len(self._checker.violated_rows(solution)):
            raise Unfit("a block's solution is outside the tolerance")
        objective = float(self._whole.cost @ solution + self._whole.offset)
        if not self.solutions or objective < self.solutions[-1][0]:
            self.solutions.append((objective, solution))

    def rows_of_hooks(self) -> Rows | None:
        """The lazy rows that the user's hooks have given so far."""
        if self._history is None:
            return None
        archive, own = self._history.archive, range(FIRST_HOOK_SOURCE, self._first_source)
        pairs = zip(archive.rows_from(0), archive.sources_from(0), strict=True) if own else ()
        rows = [row for row, source in pairs if source in own]
        return Rows.of(rows, len(self._whole.cost)) if rows else None
