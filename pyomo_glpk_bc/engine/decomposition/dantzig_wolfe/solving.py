"""A whole solve by branch-and-price. Where that cannot be sure, it is done in one piece."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf
from time import perf_counter

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Decomposition, Unfit
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Block, ImplicitBlock, Pricer
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.candidates import BlocksDiffer, Candidates
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Columns
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.context import SearchState
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Node, WarmStart
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import Patterns
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.pricing import Pricing
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.search import Search
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.callback import Callback, Reason
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.monitor import Monitor, Progress, SilentMonitor
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock

# In seconds.
_REPORT_INTERVAL = 1.0
_MOST_RELAXATION_ITERATIONS = 20_000


class CannotDecompose(Exception):
    """Branch-and-price has had to give up, and the problem cannot be solved in one piece."""


class DantzigWolfe(Decomposition):
    def __init__(self, problem: Problem, blocks: Sequence[Block]) -> None:
        super().__init__(problem)
        self._blocks = blocks
        self._implicit = [each for each in problem.constraints if isinstance(each, ImplicitBlock)]
        self._name = ", ".join(dict.fromkeys(block.group for block in blocks))
        self._timings: dict[str, tuple[int, float]] = {}
        self._history = SolveHistory()
        self._given: list[LinearRow] = []
        #: For each incumbent: its point, and the patterns of the blocks with copies; as stated.
        self._incumbents: list[tuple[Floats, list[tuple[Block, Floats, int]]]] = []

    def timings(self) -> list[tuple[str, int, float]]:
        return [(name, *timing) for name, timing in self._timings.items()]

    def copies_in(self, solution: Floats) -> list[tuple[Block, Floats, int]]:
        """For the blocks with copies: each solution that is used, and by how many."""
        if not self._implicit:
            return []
        columns = np.concatenate([each.columns for each in self._implicit])
        return min(
            reversed(self._incumbents), key=lambda each: np.abs(each[0] - solution)[columns].sum()
        )[1]

    def _left_behind(self, cause: str) -> tuple[Rows | None, Floats | None]:
        if self._implicit:
            raise CannotDecompose(
                f"{cause}. The model cannot be solved in one piece instead, as the block "
                f"{self._implicit[0].name} has copies, or no constraints"
            )
        latest = self._history.incumbents.latest
        return self._given_rows(), latest[-1][1] if latest else None

    def _given_rows(self) -> Rows | None:
        return Rows.of(self._given, len(self._problem.cost)) if self._given else None

    def _count(self, name: str, calls: int, seconds: float) -> None:
        before = self._timings.get(name, (0, 0.0))
        self._timings[name] = before[0] + calls, before[1] + seconds

    def _begin(self) -> None:
        self._history, self._given = SolveHistory(), []

    def _solve_apart(
        self,
        problem: Problem,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result:
        for other in (each for each in problem.constraints if not isinstance(each, ImplicitBlock)):
            raise Unfit(f"branch-and-price does not take {other.plural}")
        if settings.record:
            raise Unfit("the option record is set")
        if hooks is not None and Reason.SELECTION in hooks.reasons:
            raise Unfit("a hook selects nodes")
        if not problem.has_sound_bounds():
            return self._result(Status.INFEASIBLE, inf, clock)
        monitor = monitor or SilentMonitor()
        try:
            try:
                return self._search(
                    Structure(problem, self._blocks, True, clock),
                    settings,
                    hooks,
                    clock,
                    monitor,
                    start,
                )
            except BlocksDiffer:
                monitor.note("A hook tells the identical blocks apart; pricing each of them")
            return self._search(
                Structure(problem, self._blocks, False, clock),
                settings,
                hooks,
                clock,
                monitor,
                None,
            )
        except OutOfTime:
            return self._result(
                Status.INTERRUPTED if clock.interrupted else Status.TIME_LIMIT, -inf, clock
            )

    def _search(
        self,
        structure: Structure,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor,
        start: Start | None,
    ) -> Result:
        history = self._history
        root = Node(_first_start(structure, clock), id=history.counters.nodes_created + 1)
        state = SearchState(structure, history, clock, settings.feasibility_tolerance, root)
        reporter = _Reporter(state, monitor)

        def on_incumbent(point: Floats, patterns: list[Patterns] | None, finder: str) -> None:
            self._keep(structure, point, patterns or [])
            reporter.report(finder)

        candidates = Candidates(structure, state, settings, hooks, self._given, on_incumbent)
        pricing = Pricing(structure, settings, clock, history.counters, partial(self._ask, clock))
        self._describe(structure, pricing, monitor)
        clock.progress, clock.note = reporter.progress, monitor.note
        try:
            if start is not None:
                start.on_verdict(candidates.complete(start.point, "warm start"))
            status = Search(
                state, settings, pricing, candidates, hooks, reporter.report_if_due
            ).run()
        finally:
            pricing.runner.close()
            self._count(self._name, pricing.calls, pricing.seconds)
            clock.progress = partial(replace, reporter.progress())
        return self._result(
            status, min(state.lower_bound, candidates.incumbent.discarded_bound), clock
        )

    def _describe(self, structure: Structure, pricing: Pricing, monitor: Monitor) -> None:
        monitor.note(
            f"Branch-and-price: {len(self._blocks)} blocks of {len(structure.classes)} kinds "
            f"({pricing.is_knapsack.sum()} knapsacks), and a master of {len(structure.rows)} rows"
        )
        for block in (each for each in self._blocks if each.copies is not None):
            monitor.note(
                f"Outside the block {block.name}, its variables are totals over up to "
                f"{block.copies} copies"
            )

    def _ask(
        self,
        clock: Clock,
        block: Block,
        pricer: Pricer,
        prices: Floats,
        lower: Floats,
        upper: Floats,
    ) -> list[Floats]:
        """The pricer speaks in the stated units."""
        units, started = self.units, perf_counter()
        origin, scale = units.origin[block.columns], units.scale[block.columns]
        try:
            found = pricer.solve(
                prices / scale, origin + scale * lower, origin + scale * upper, clock
            )
        finally:
            self._count(pricer.name, 1, perf_counter() - started)
        return [(point - origin) / scale for point in found]

    def _keep(self, structure: Structure, point: Floats, patterns: list[Patterns]) -> None:
        units, used = self.units, []
        for each in patterns:
            block = structure.classes[each.number].block
            for values, count in zip(each.values, each.weights.round().tolist(), strict=True):
                if block.copies is not None and count and values.any():
                    used.append((block, values * units.scale[block.columns], int(count)))
        if self._implicit:
            self._incumbents.append((units.origin + units.scale * point, used))

    def _result(self, status: Status, bound: float, clock: Clock) -> Result:
        history = self._history
        objective, solution = (
            history.incumbents.latest[-1] if history.incumbents.count else (inf, None)
        )
        history.root_bound = min(history.root_bound, bound)
        return Result(
            status, solution, objective, bound, clock.elapsed, history, self._given_rows()
        )


def _first_start(structure: Structure, clock: Clock) -> WarmStart:
    """No columns, and the duals of the LP relaxation. Their Lagrangian bound is no worse."""
    relaxation, duals = structure.relaxation(), np.zeros(len(structure.rows))
    has_rows = not any(each.block.is_only_priced for each in structure.classes)
    if has_rows and relaxation.has_sound_bounds():
        program = LinearProgram(relaxation, clock)
        if program.solve(inf, _MOST_RELAXATION_ITERATIONS) == "optimal":
            duals = program.duals[: len(duals)]
    columns = Columns.of([], 0, 0, len(structure.cost))
    return WarmStart(columns, np.append(np.zeros(len(structure.classes)), duals))


class _Reporter:
    def __init__(self, state: SearchState, monitor: Monitor) -> None:
        self._state, self._monitor, self._due = state, monitor, _REPORT_INTERVAL

    def progress(self, finder: str | None = None) -> Progress:
        state, counters = self._state, self._state.history.counters
        figures = counters.nodes, len(state.waiting) + 1, counters.lp_iterations, state.lower_bound
        return Progress(
            state.clock.elapsed, *figures, state.history.incumbents.objective, 0, finder
        )

    def report(self, finder: str | None) -> None:
        elapsed = self._state.clock.elapsed
        self._due = elapsed + max(_REPORT_INTERVAL, elapsed / 10)
        self._monitor.progress(self.progress(finder))

    def report_if_due(self) -> None:
        if self._state.clock.elapsed >= self._due:
            self.report(None)
