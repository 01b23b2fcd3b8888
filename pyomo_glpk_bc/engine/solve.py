"""A whole solve: presolve, the start, the search with its restarts, and the result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.constraints.catalogue import HANDLER_NAMES
from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.callback import Callback, CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.driver import Driver, Run
from pyomo_glpk_bc.engine.interface.errors import LostSolution, WholeProblemNeeded
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.monitor import Monitor, Progress
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Mapping, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.interface.warm_start import WarmStartData
from pyomo_glpk_bc.engine.presolve.components import settle_components
from pyomo_glpk_bc.engine.presolve.driver import presolve
from pyomo_glpk_bc.engine.presolve.scope import exposed_columns, limits_in_words
from pyomo_glpk_bc.engine.retries import Retry, retry_after_search, settings_for
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.state.context import TreeContext
from pyomo_glpk_bc.engine.state.searcher import Searcher
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.unit_solve import UnitSolve

_PASSED_TO_RACERS = ("proved_bound", "discarded_bound", "has_narrow_proof", "restarts", "work")


def solve(
    problem: Problem,
    settings: Settings,
    callback: Callback | None = None,
    *,
    clock: Clock | None = None,
    monitor: Monitor | None = None,
    start: Start | None = None,
    basis: Basis | None = None,
) -> Result:
    """Minimise. If a clock is given, its limit stands for that of the settings.

    The basis is for a plain LP, and any other problem passes over it.
    """
    clock = clock or Clock(settings.time_limit)
    in_own_units = UnitSolve(problem, settings, clock, solve_as_stated, solve_as_stated, monitor)
    return in_own_units.run(callback, start, basis)


def solve_as_stated(
    problem: Problem,
    settings: Settings,
    callback: Callback | None = None,
    *,
    clock: Clock,
    monitor: Monitor | None = None,
    start: Start | None = None,
    basis: Basis | None = None,
) -> Result:
    """The same for a problem whose units suit the tolerances."""
    driver = _parallel_driver(problem, settings, callback, clock, monitor)
    if driver is None:
        whole = _Solve(problem, settings, callback, clock, monitor, start)
        with whole.followed_by(clock):
            return whole.run_as_linear(basis) or whole.run()
    try:
        whole = _Solve(
            problem, settings, driver.callback, driver.clock, driver.monitor, start, driver
        )
        with whole.followed_by(clock):
            result = whole.run()
    except BaseException:
        driver.finish(None)
        raise
    return driver.finish(result)


def _parallel_driver(
    problem: Problem,
    settings: Settings,
    callback: Callback | None,
    clock: Clock,
    monitor: Monitor | None,
) -> Any:
    """None where one searcher is to do all. The log then says why."""
    if settings.threads == 1 and settings.client is None:
        return None
    cause = None if callback is None else callback.requirements.one_thread
    if not problem.is_discrete:
        cause = "the model has no tree to search"
    elif settings.record or settings.debug_solution is not None:
        cause = f"the option {'record' if settings.record else 'debug_solution'} is set"
    if cause is not None:
        if monitor is not None:
            monitor.note(f"Searching with one thread in this process, as {cause}")
        return None
    # Most solves need neither, and should not wait for them to be imported.
    if settings.client is not None:
        from pyomo_glpk_bc.engine.parallel.cluster import Cluster

        return Cluster(settings, clock, callback, monitor, solve_as_stated)
    from pyomo_glpk_bc.engine.parallel.threaded_search import ThreadedSearch

    return ThreadedSearch(settings, clock, callback, monitor, solve_as_stated)


def is_plain_lp(problem: Problem) -> bool:
    has_more = problem.constraints or problem.lazy_rows or problem.cut_rows
    return not (has_more or problem.is_integer.any())


@dataclass(frozen=True)
class _Stage:
    """The problem that one tree searches, and what it takes over from the tree before."""

    problem: Problem
    mapping: Mapping | None = None
    warm_start: WarmStartData | None = None
    #: Whether an ill-conditioned reduction led to it.
    is_ill_conditioned: bool = False


class _Solve:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        callback: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
        driver: Driver | None = None,
    ) -> None:
        self.driver = driver
        self.is_racing = False
        self.problem = problem
        self.original = Model(problem)
        self.settings = settings
        self.callback = callback
        self.clock = clock
        self.monitor = monitor
        if monitor is not None:
            clock.note = monitor.note
        self.start = start
        #: The open nodes, the bound and the added rows: the last known, and how to ask for them.
        self._figures = (0, -np.inf, 0)
        self._snapshot: Callable[[], tuple[int, float, int]] | None = None
        self.solver = partial(solve_as_stated, clock=clock)
        self.history = SolveHistory(settings.record, FAMILY_NAMES, HANDLER_NAMES)
        self.has_lazy_rows = bool(problem.lazy_rows or problem.cut_rows) or (
            callback is not None and Reason.ROW_GENERATION in callback.reasons
        )
        self.requirements = CallbackRequirements() if callback is None else callback.requirements
        self.exposed = exposed_columns(problem, self.requirements)
        for rows, are_cuts in ((problem.lazy_rows, False), (problem.cut_rows, True)):
            if rows:
                self.history.archive.hold_back(rows, are_cuts, settings.feasibility_tolerance)
        self.held_back_count = len(self.history.archive)

    @contextmanager
    def followed_by(self, clock: Clock) -> Iterator[None]:
        """Give the clock the figures of the solve that the user watches, which has a monitor."""
        if self.monitor is None:
            yield
            return
        clock.progress = self._progress
        try:
            yield
        finally:
            clock.progress = partial(replace, self._progress())

    def run_as_linear(self, basis: Basis | None) -> Result | None:
        """None if the search is needed."""
        settings = self.settings
        if not is_plain_lp(self.problem) or self.callback is not None or settings.needs_a_tree:
            return None
        if self.start is not None:
            return None
        from pyomo_glpk_bc.engine.linear.solving import LinearSolve

        result = LinearSolve(
            self.problem, self.original, settings, self.clock, self.history, self._note
        ).run(basis)
        if result is None:
            Retry.WITH_A_SEARCH.announce(self.monitor)
        elif result.solution is not None and self.monitor is not None:
            iterations, value = self.history.counters.lp_iterations, result.objective
            self.monitor.progress(Progress(result.seconds, 1, 0, iterations, value, value, 0, "LP"))
        return result

    def run(self, stage: _Stage | None = None) -> Result:
        try:
            return self._run_stages(stage or self._first_stage())
        except MemoryError as error:
            if self.settings.is_auxiliary or self.is_racing or not self.history.incumbents.latest:
                raise
            cause = str(error)
        # Only now has the error let go of the tree.
        self._note(f"The memory has run out ({cause})")
        objective, history = self.history.incumbents.latest[-1][0], self.history
        tolerated = max(self.settings.abs_gap, self.settings.rel_gap * abs(objective))
        bound = min(max(history.proved_bound, history.root_bound), objective - tolerated)
        return self._result(Status.MEMORY_LIMIT, bound)

    def _run_stages(self, stage: _Stage) -> Result:
        while True:
            try:
                search, status = self._search(stage)
            except WholeProblemNeeded as need:
                if need.history is not self.history:
                    raise
                Retry.WITHOUT_PRESOLVE.announce(self.monitor, need.cause)
            else:
                if status is None:
                    stage = self._left_by(stage, search)
                    # The old tree must not stay beside the new one.
                    del search
                    stage = self._restarted(stage)
                    continue
                is_presolved = stage.mapping is not None
                retry = retry_after_search(
                    status, self.settings, self.history, is_presolved, stage.is_ill_conditioned
                )
                if retry is None:
                    ray = search.ray() if status == Status.UNBOUNDED else None
                    return self._result(status, search.lower_bound, ray)
                retry.announce(self.monitor)
                self.settings = settings_for(retry, self.settings)
                del search
            self.history.proved_bound, self.history.discarded_bound = -np.inf, np.inf
            stage = _Stage(self.problem)

    def _note(self, text: str) -> None:
        if self.monitor is not None:
            self.monitor.note(text)

    def _first_stage(self) -> _Stage:
        whole, obstacle = _Stage(self.problem), self.requirements.whole_problem
        if not self.settings.presolve:
            return whole
        if self.requirements.sees_nodes and self.settings.debug_solution is not None:
            obstacle = "the hooks are checked against debug_solution"
        if obstacle is None:
            stage = self._presolved(whole, self.original)
            if self.monitor is not None:
                for line in limits_in_words(self.problem, self.requirements, self.exposed):
                    self._note(line)
            self._note(f"Presolve leaves {stage.problem.size_in_words()}")
            return stage
        # Branching on unbounded integers never proves what divisibility shows at once.
        problem = self.problem
        if not np.isfinite((problem.upper - problem.lower)[problem.is_integer]).all():
            reduction = presolve(
                problem, self.original, self.settings, self.exposed | True, self.clock
            )
            if reduction.is_infeasible and not reduction.is_ill_conditioned:
                return _Stage(reduction.problem, reduction.mapping)
        self._note(f"Presolve only tightens bounds, and there are no restarts: {obstacle}")
        return whole

    def _exposed_in(self, stage: _Stage, exposed: Booleans | None = None) -> Booleans:
        exposed = (self.exposed if exposed is None else exposed) | (
            self.settings.debug_solution is not None
        )
        return exposed if stage.mapping is None else abs(stage.mapping.matrix).T @ exposed > 0

    def _presolved(self, stage: _Stage, model: Model) -> _Stage:
        stage = self._reduced(stage, model)
        if self.settings.is_auxiliary:
            return stage
        # A part takes its own constraints along, so those expose nothing.
        exposed = exposed_columns(replace(self.problem, constraints=()), self.requirements)
        problem, work = settle_components(
            stage.problem, self._exposed_in(stage, exposed), self.settings, self.solver
        )
        self.history.counters.work += work
        if problem is stage.problem:
            return stage
        return self._reduced(replace(stage, problem=problem), Model(problem))

    def _reduced(self, stage: _Stage, model: Model) -> _Stage:
        known, problem = self.settings.debug_solution, stage.problem
        makes_sums = self.requirements.single_columns is None
        # Presolve takes its share of all the work so far, of which a restart may have seen much.
        settings = replace(
            self.settings, investment=self.settings.investment + self.history.counters.work
        )
        reduction = presolve(
            problem, model, settings, self._exposed_in(stage), self.clock, makes_sums
        )
        self.history.counters.work += max(50 * problem.rows.matrix.nnz, reduction.work)
        reduced, step = reduction.problem, reduction.mapping
        mapping = step if stage.mapping is None else stage.mapping.then(step)
        if known is not None and self.history.incumbents.count == 0:
            rebuilt = mapping.matrix @ known[mapping.kept] + mapping.shift
            if reduction.is_infeasible or not np.allclose(rebuilt, known, rtol=1e-4, atol=1e-3):
                raise LostSolution("presolve", 1, is_pruning=True)
        warm_start = None
        if stage.warm_start is not None and not reduction.is_infeasible:
            warm_start = stage.warm_start.reduced(step, reduction.kept_rows)
        return _Stage(
            reduced, mapping, warm_start, stage.is_ill_conditioned or reduction.is_ill_conditioned
        )

    def _left_by(self, stage: _Stage, search: Search) -> _Stage:
        if search.investment:
            self._note("Branching is far from an end; starting again with a more thorough root")
            self.settings = replace(self.settings, investment=search.investment)
        lower, upper = search.global_bounds()
        problem = replace(stage.problem, lower=lower, upper=upper)
        return replace(stage, problem=problem, warm_start=search.save_for_restart())

    def _restarted(self, stage: _Stage) -> _Stage:
        stage = self._presolved(stage, Model(stage.problem))
        self.history.counters.restarts += 1
        self._note(f"Restart with {stage.problem.size_in_words()}")
        return stage

    def _search(self, stage: _Stage) -> tuple[Search, Status | None]:
        settings, exposed = self.settings, self._exposed_in(stage)
        # A callback that has the whole problem before it can do anything to any column.
        exposed |= stage.mapping is None and self.requirements.sees_nodes
        task = Task(
            stage.problem,
            self.problem,
            stage.mapping,
            settings,
            self.has_lazy_rows,
            self.solver,
            exposed,
        )
        context = TreeContext(task, self.original, self.history, self.clock)
        searcher = Searcher(context, self.callback is not None)
        search = Search(searcher, self.callback)
        try:
            if stage.warm_start is not None:
                search.load_warm_start(stage.warm_start)
            if settings.restarts and stage.mapping is not None:
                search.allow_restart(self.requirements.one_tree is None)
            if self.monitor is not None:
                search.watch(partial(self._report, self.monitor, search))
                # Threads with a callback leave the calling thread, which must not read their trees.
                if self.driver is None or self.callback is None:
                    self._snapshot = search.snapshot
            if self.start is not None:
                self.start.on_verdict(self._offer_start(search, self.start))
                self.start = None
            if self.driver is None:
                return search, search.run()
            return search, self.driver.run(Run(searcher, search, task, self._racing_solve(stage)))
        finally:
            self._figures, self._snapshot = search.snapshot(), None
            search.close()

    def _racing_solve(
        self, stage: _Stage
    ) -> Callable[[Settings, Clock, Driver, Monitor | None], Result]:
        known = self.history.values_of(_PASSED_TO_RACERS)
        cold = replace(stage, warm_start=None)

        def run(
            settings: Settings, clock: Clock, driver: Driver, monitor: Monitor | None
        ) -> Result:
            racing_solve = _Solve(self.problem, settings, None, clock, monitor, None, driver)
            racing_solve.is_racing = True
            racing_solve.history.assign(known)
            return racing_solve.run(cold)

        return run

    def _offer_start(self, search: Search, start: Start) -> Verdict:
        verdict = search.offer_start(start.point)
        integers = np.where(self.problem.is_integer, start.point, np.nan)
        # Continuous values left over from an earlier solve should not spoil good integer ones.
        if verdict.kind in ("row", "bound", "hook", "lazy row", "no completion") and (
            np.isnan(start.point).sum() < np.isnan(integers).sum() < len(integers)
        ):
            second = search.offer_start(integers)
            return second if second.is_accepted else verdict
        return verdict

    def _report(self, monitor: Monitor, search: Search, finder: str | None) -> None:
        self._figures = search.snapshot()
        monitor.progress(self._progress(finder))

    def _progress(self, finder: str | None = None) -> Progress:
        open_nodes, bound, added_rows = (
            self._figures if self._snapshot is None else self._snapshot()
        )
        counters, incumbent = self.history.counters, self.history.incumbents.objective
        return Progress(
            self.clock.elapsed,
            counters.nodes,
            open_nodes,
            counters.lp_iterations,
            bound,
            incumbent,
            added_rows,
            finder,
        )

    def _result(self, status: Status, bound: float, ray: Floats | None = None) -> Result:
        history = self.history
        has_solution = bool(history.incumbents.latest) and status != Status.UNBOUNDED
        history.root_bound = min(history.root_bound, bound)
        generated = (
            [] if self.settings.is_auxiliary else history.archive.rows_from(self.held_back_count)
        )
        return Result(
            status,
            history.incumbents.latest[-1][1] if has_solution else None,
            history.incumbents.latest[-1][0] if has_solution else np.inf,
            bound,
            self.clock.elapsed,
            history,
            Rows.of(generated, len(self.problem.cost)) if generated else None,
            ray=ray,
        )
