"""The tree of branch-and-price. The best node comes next, after a plunge while that is near."""

from collections.abc import Callable
from dataclasses import replace
from heapq import heappop, heappush
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.branching import Brancher
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.candidates import Candidates
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.context import SearchState
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.generation import Generation
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.heuristics import Heuristics
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.master import Master, MasterSolution
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Node, Restriction
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import (
    Patterns,
    are_fractional,
    dealt_out,
    patterns_of,
)
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.pricing import Pricing
from pyomo_glpk_bc.engine.interface.callback import Callback, Reason
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings

# A plunge goes on while its bound is within this share of the gap from the best node's.
_PLUNGE_SHARE = 0.25
# Rounds of hooks at the fractional points of a node end after so many that do not move its LP.
_MOST_STALLS = 3
_BYTES_AN_ENTRY = 12


class Search:
    def __init__(
        self,
        state: SearchState,
        settings: Settings,
        pricing: Pricing,
        candidates: Candidates,
        hooks: Callback | None,
        report: Callable[[], None],
    ) -> None:
        self._state, self._settings, self._pricing = state, settings, pricing
        self._candidates, self._incumbent, self._report = candidates, candidates.incumbent, report
        self._structure, self._history = state.structure, state.history
        self._sees_fractional_points = hooks is not None and hooks.sees_fractional_points
        self._has_hooks = hooks is not None
        self._brancher = Brancher(self._structure)
        self._heuristics = Heuristics(
            self._structure, candidates, self._history, settings, self._generation_at
        )
        self._waiting_bytes = 0

    def run(self) -> Status:
        state, counters = self._state, self._history.counters
        counters.nodes_created += 1
        try:
            while (limit := self._limit_reached()) is None:
                counters.nodes += 1
                children = self._solve(state.node)
                if state.node.depth == 0:
                    self._history.root_bound = state.lower_bound
                state.node.start = None
                if not self._select(children):
                    state.node.bound = inf
                    return Status.OPTIMAL if self._history.incumbents.count else Status.INFEASIBLE
            return limit
        except OutOfTime:
            is_late = state.clock.remaining <= 0 or not state.clock.interrupted
            return Status.TIME_LIMIT if is_late else Status.INTERRUPTED

    def _limit_reached(self) -> Status | None:
        settings, history = self._settings, self._history
        if self._state.clock.has_expired():
            raise OutOfTime
        if (
            history.counters.nodes >= settings.node_limit
            or history.counters.work > settings.work_limit
        ):
            return Status.NODE_LIMIT
        if history.incumbents.count >= settings.solution_limit:
            return Status.SOLUTION_LIMIT
        return Status.MEMORY_LIMIT if self._waiting_bytes > settings.memory_limit * 2**20 else None

    def _select(self, children: list[Node]) -> bool:
        """Make the next node the current one, and return whether there is one."""
        state, counters, threshold = self._state, self._history.counters, self._incumbent.threshold
        for child in children:
            counters.nodes_created += 1
            child.id = counters.nodes_created
        best = state.waiting[0][0] if state.waiting else inf
        plunges = bool(children) and (
            children[0].bound <= best
            or children[0].bound - best <= _PLUNGE_SHARE * (threshold - best)
        )
        for child in children[plunges:]:
            heappush(state.waiting, (child.bound, -child.id, child))
            self._waiting_bytes += _size_of(child)
        if plunges:
            state.node = children[0]
            return True
        while state.waiting:
            node = heappop(state.waiting)[2]
            self._waiting_bytes -= _size_of(node)
            if not self._incumbent.prunes(node.bound):
                state.node = node
                return True
        return False

    def _generation_at(self, node: Node) -> Generation:
        state = self._state

        def on_round(bound: float) -> None:
            node.bound = bound
            self._report()

        assert node.start is not None
        restriction = Restriction(self._structure, node, self._candidates.rows)
        master = Master(self._structure, restriction, node.start, state.clock)
        counters = self._history.counters
        return Generation(
            self._structure,
            master,
            self._pricing,
            self._incumbent,
            counters,
            state.clock,
            node.bound,
            on_round,
        )

    def _solve(self, node: Node) -> list[Node]:
        """Return its children."""
        generation, may_stop_early, stalls, before = self._generation_at(node), True, 0, -inf
        while generation.run(may_stop_early):
            node.bound, solution = generation.bound, generation.master.solution()
            node.start = generation.master.warm_start(generation.centre)
            self._observe(node, solution.objective)
            row_count = len(self._candidates.rows) + len(node.rows)
            fractional = np.flatnonzero(
                self._structure.is_integer & are_fractional(solution.totals)
            )
            patterns = (
                [] if len(fractional) else list(patterns_of(self._structure, solution.mixture))
            )
            uneven = [each for each in patterns if are_fractional(each.weights).any()]
            verdict = None
            if len(fractional) or uneven:
                stalls += solution.objective <= before + 1e-4 * abs(solution.objective)
                before = solution.objective
                if stalls < _MOST_STALLS:
                    self._call_hooks(solution)
            else:
                verdict = self._judge(solution, patterns)
            if len(self._candidates.rows) + len(node.rows) > row_count and verdict in (
                None,
                "hook",
            ):
                generation = self._generation_at(node)
            elif verdict is None:
                return self._branch(node, generation, solution, fractional, uneven)
            elif verdict == "rejected":
                return self._brancher.around(node, generation.master.restriction, solution.totals)
            elif verdict not in ("accepted", "not better"):
                raise Unfit("the master's solution is outside the tolerance")
            elif generation.is_converged:
                return []
            else:
                may_stop_early = False
        node.bound = generation.bound
        if self._incumbent.threshold < inf:
            self._observe(node, self._incumbent.threshold)
        return []

    def _observe(self, node: Node, objective: float) -> None:
        if node.step is not None:
            self._brancher.observe(node.step, objective - node.estimate)
        node.step, node.estimate = None, objective

    def _judge(self, solution: MasterSolution, patterns: list[Patterns]) -> str:
        structure, candidates = self._structure, self._candidates
        point = dealt_out(structure, solution.totals, patterns)
        verdict = candidates.offer(point, patterns, "LP", True)
        if verdict.kind == "unchecked":
            raise OutOfTime
        # Rounding has moved the point, which a big M may turn into much more.
        terms = np.abs(structure.whole.cost) @ np.abs(point) + structure.unit
        if (
            structure.whole.cost @ point + structure.whole.offset
            > solution.objective + 1e-6 * terms
        ):
            return "row"
        return verdict.kind

    def _call_hooks(self, solution: MasterSolution) -> None:
        if not self._has_hooks:
            return
        point = self._structure.spread(solution.totals)
        reasons = [Reason.ROW_GENERATION] * self._sees_fractional_points
        for reason in (*reasons, Reason.HEURISTIC, Reason.CUT_GENERATION):
            if self._candidates.call(reason, point, solution.objective, False, True).is_refused:
                return

    def _branch(
        self,
        node: Node,
        generation: Generation,
        solution: MasterSolution,
        fractional: np.ndarray,
        uneven: list[Patterns],
    ) -> list[Node]:
        master = generation.master
        self._heuristics.run_if_due(replace(node), master, solution)
        if self._incumbent.prunes(node.bound):
            return []
        counts = np.zeros(len(self._structure.classes))
        np.add.at(counts, solution.mixture.columns.classes, solution.mixture.weights)
        for number in np.flatnonzero(are_fractional(counts)).tolist():
            if self._pricing.may_count(number):
                return self._brancher.on_copies(node, number, counts[number])
        if uneven:
            return self._brancher.on_count(node, uneven[0])
        master.set_box(master.duals, generation.trial_width)
        master.solve()
        children = self._brancher.on_total(node, solution.totals, fractional, master)
        self._history.counters.work += master.take_spending()[0]
        return children


def _size_of(node: Node) -> int:
    """Two children share their columns."""
    return 0 if node.start is None else _BYTES_AN_ENTRY * node.start.columns.values.nnz // 2 + 2000
