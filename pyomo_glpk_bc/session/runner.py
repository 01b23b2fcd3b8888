"""What every front end does between its translation and its results."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from math import inf
from typing import TYPE_CHECKING, Any, Generic, TextIO, TypeVar

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.errors import LostSolution, OutOfTime
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.monitor import SilentMonitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Start, Status
from pyomo_glpk_bc.engine.retries import Retry
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.cleaning import cleaned
from pyomo_glpk_bc.errors import ModelError, OptionError, SolverWarning
from pyomo_glpk_bc.hooks.nesting import abandon_if_cut_short
from pyomo_glpk_bc.hooks.progress import ProgressCalls
from pyomo_glpk_bc.hooks.translation import ModelAdapter, Translation
from pyomo_glpk_bc.report.log import Log
from pyomo_glpk_bc.report.statistics import Statistics, collect_statistics
from pyomo_glpk_bc.session.interruption import Exclusive as Exclusive  # Pickles name it here.
from pyomo_glpk_bc.session.interruption import ctrl_c_stops, start_clock
from pyomo_glpk_bc.session.options import engine_settings
from pyomo_glpk_bc.session.validation import range_warning, validate

if TYPE_CHECKING:
    from pyomo_glpk_bc.convex.finishing import Finishing
    from pyomo_glpk_bc.engine.decomposition.base import Decomposition
    from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity
    from pyomo_glpk_bc.hooks.dispatcher import Dispatcher
    from pyomo_glpk_bc.session.rows_of_hooks import RowsOfHooks

AnyAdapter = TypeVar("AnyAdapter", bound=ModelAdapter)


# Once the time limit has passed, duals still get this share of it, and this many seconds at least.
_GRACE_SHARE = 0.02
_LEAST_GRACE = 0.1


@dataclass(eq=False, repr=False)
class Outcome(Generic[AnyAdapter]):
    #: None if the solve was stopped before the model was read.
    translation: AnyAdapter | None
    result: Result
    statistics: Statistics
    #: The lines that were logged, if the log went anywhere.
    log: str
    #: By the name of their suffix, what was asked for with the solve; None where there is none.
    extras: dict[str, Any]
    given_rows: RowsOfHooks | None = None

    def sensitivity(self) -> Sensitivity | None:
        """Duals and reduced costs in the model's own sense."""
        if "dual" not in self.extras and self.translation is not None:
            self.extras["dual"] = _sensitivity(self.translation, self.result, Clock())
            if self.given_rows is not None:
                self.given_rows.hand_over(self.extras["dual"])
        return self.extras.get("dual")


def _sensitivity(adapter: ModelAdapter, result: Result, clock: Clock) -> Sensitivity | None:
    from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity, sensitivity

    if adapter.quadratic is not None:
        if result.optimum is None or result.solution is None:
            return None
        slopes = adapter.problem.cost + adapter.quadratic.gradient(result.solution)
        found = sensitivity(replace(adapter.problem, cost=slopes), result, clock)
    elif adapter.reformulation is None:
        found = sensitivity(adapter.problem, result, clock)
    else:
        found = _finishing(adapter, result, clock).sensitivity()
        if found is None and result.solution is not None:
            warnings.warn(
                "there are no duals or reduced costs for this nonlinear model: it has cones, kinks "
                "or products with binaries, or they could not be verified",
                SolverWarning,
                stacklevel=6,
            )
    if found is None:
        return None
    return Sensitivity(*(adapter.sense * each + 0.0 for each in vars(found).values()))


@dataclass(frozen=True)
class Request(Generic[AnyAdapter]):
    """What a front end wants beyond the options. Each is asked once the model has been read."""

    start: Callable[[AnyAdapter], Floats | None] = lambda adapter: None
    basis: Callable[[AnyAdapter], Basis | None] = lambda adapter: None
    suffixes: Callable[[AnyAdapter], Collection[str]] = lambda adapter: ()
    #: The engine's settings that no option has.
    settings: Mapping[str, Any] = field(default_factory=dict)


def run(
    translate: Callable[[Clock], AnyAdapter],
    options: Mapping[str, Any],
    streams: Sequence[TextIO] = (),
    request: Request[AnyAdapter] | None = None,
    clock: Clock | None = None,
) -> Outcome[AnyAdapter]:
    """Solve with checked options. The model's variables hold their old values afterwards.

    The solves of a series share a clock, and its calls of progress hooks.
    """
    clock, request = clock or start_clock(options.get("time_limit", inf)), request or Request()
    calls: Any = ProgressCalls(clock) if clock.on_tick is None else nullcontext(clock.on_tick)
    streams = streams if options.get("output", True) else ()
    with Log(streams, options.get("logfile")) as log, calls as progress:
        translation = dispatcher = decomposition = result = None
        extras = {}
        given_rows = None
        try:
            translation = translate(clock)
            progress.sense = translation.sense
            if translation.quadratic is not None:
                result = _solve_quadratic(translation, options, clock, log)
            if result is None:
                prepare(translation, options)
        except (OutOfTime, KeyboardInterrupt):
            status = Status.TIME_LIMIT if clock.timed_out else Status.INTERRUPTED
            translation, result = (
                None,
                Result(status, None, inf, -inf, clock.elapsed, SolveHistory()),
            )
        else:
            if result is None:
                dispatcher = _dispatcher(translation)
                decomposition = _decomposition(translation, dispatcher)
                result = _solve(
                    translation, dispatcher, decomposition, options, clock, log, request
                )
            if dispatcher is not None or translation.graphs:
                from pyomo_glpk_bc.session.rows_of_hooks import RowsOfHooks

                given_rows = RowsOfHooks(translation, dispatcher, result)
                result = given_rows.result
            if suffixes := request.suffixes(translation):
                extras = _extras(translation, result, suffixes, clock, log)
                result = replace(result, seconds=clock.elapsed)
        if given_rows is not None:
            given_rows.hand_over(extras.get("dual"))
        statistics = collect_statistics(result, translation, dispatcher, decomposition)
        log.close_with(statistics)
    abandon_if_cut_short(clock)
    return Outcome(translation, result, statistics, log.text, extras, given_rows)


def prepare(adapter: ModelAdapter, options: Mapping[str, Any]) -> None:
    """Check the problem, and make it the one that the engine is to solve."""
    validate(adapter)
    adapter.tolerance = options.get("feasibility_tolerance", adapter.tolerance)
    adapter.problem = cleaned(adapter.problem, adapter.tolerance)
    if options.get("relax_integrality"):
        adapter.problem = adapter.problem.continuous()


def _solve_quadratic(
    adapter: ModelAdapter, options: Mapping[str, Any], clock: Clock, log: Log
) -> Result | None:
    """None if it is left to tangents. The adapter then has those."""
    from pyomo_glpk_bc.engine.linear.quadratic_solving import QuadraticSolve

    assert adapter.quadratic is not None
    settings, stated = engine_settings(options, adapter.sense), adapter.problem
    if not (settings.needs_a_tree or settings.lp_method.endswith("simplex")):
        prepare(adapter, options)
        if log.is_on:
            log.open_with(adapter, range_warning(adapter))
            clock.note = log.note
        with ctrl_c_stops(clock, None):
            result = QuadraticSolve(adapter.problem, adapter.quadratic, settings, clock).run()
        if result is not None:
            return result
        Retry.WITH_TANGENTS.announce(log)
    adapter.problem = stated
    adapter.use_tangents()
    return None


def _dispatcher(adapter: ModelAdapter) -> Dispatcher | None:
    if not adapter.hooks:
        return None
    from pyomo_glpk_bc.hooks.dispatcher import Dispatcher

    return Dispatcher(adapter)


def _decomposition(adapter: ModelAdapter, dispatcher: Dispatcher | None) -> Decomposition | None:
    if not (adapter.schedules or adapter.priced):
        return None
    from pyomo_glpk_bc.session.decomposing import decomposition_of

    decomposition = decomposition_of(adapter)
    if dispatcher is not None:
        dispatcher.session.decomposition = decomposition
    return decomposition


def _solve(
    translation: AnyAdapter,
    dispatcher: Dispatcher | None,
    decomposition: Decomposition | None,
    options: Mapping[str, Any],
    clock: Clock,
    log: Log,
    request: Request[AnyAdapter],
) -> Result:
    settings = replace(
        engine_settings(options, translation.sense),
        debug_solution=_read_debug_solution(translation, options.get("debug_solution")),
        **request.settings,
    )
    if log.is_on:
        log.open_with(translation, range_warning(translation))
    start = _start_at(request.start(translation), translation, log)
    is_followed = isinstance(clock.on_tick, ProgressCalls) and clock.on_tick.is_on
    monitor = log if log.is_on else SilentMonitor() if is_followed else None
    try:
        with ctrl_c_stops(clock, dispatcher):
            if decomposition is not None:
                from pyomo_glpk_bc.session.decomposing import solve_decomposed

                result = solve_decomposed(
                    translation, decomposition, settings, dispatcher, clock, monitor, start
                )
            else:
                result = solve(
                    translation.problem,
                    settings,
                    dispatcher,
                    clock=clock,
                    monitor=monitor,
                    start=start,
                    basis=request.basis(translation),
                )
        if dispatcher is not None and dispatcher.session.ran_out_of_time:
            result = replace(result, status=Status.TIME_LIMIT)
        if result.imprecise_column is not None:
            _warn_about_precision(translation, result)
        if translation.reformulation is not None:
            result = _finished(translation, result, clock, log)
        if result.solution is not None or result.status == Status.UNBOUNDED:
            _warn_about_edits(translation, result.solution)
        return result
    except LostSolution as lost:
        raise lost.named(translation.column_name) from None
    finally:
        translation.restore()


def _finishing(adapter: ModelAdapter, result: Result, clock: Clock) -> Finishing:
    from pyomo_glpk_bc.convex.finishing import Finishing

    assert adapter.reformulation is not None
    return Finishing(adapter.reformulation, adapter.problem, result, adapter.tolerance, clock)


def _finished(adapter: ModelAdapter, result: Result, clock: Clock, log: Log) -> Result:
    from pyomo_glpk_bc.convex.finishing import UnmetEquation

    # A point that has moved would be one that the lazy hooks have not seen.
    may_move = not any(Reason.ROW_GENERATION in hook.options.reasons for hook in adapter.hooks)
    try:
        result, doubt = _finishing(adapter, result, clock).finished(may_move)
    except UnmetEquation as unmet:
        raise ModelError(
            f"the equation {adapter.row_name(unmet.args[0])!r} is not linear. Its convex side "
            "alone gives an answer that does not satisfy it, as a bound or a hook's row pushes the "
            "other way. Such a model is not convex"
        ) from None
    if doubt is not None:
        log.note(f"The result is in doubt: {doubt}")
    return replace(result, seconds=clock.elapsed)


def _start_at(point: Floats | None, adapter: ModelAdapter, log: Log) -> Start | None:
    def on_verdict(verdict: Any) -> None:
        ending = "accepted" if verdict.is_accepted else f"rejected: {adapter.explain(verdict)}"
        log.note(f"Warm start {ending}")

    if point is not None and np.isnan(point).all():
        log.note("Warm start ignored: no variable has a value")
        return None
    return None if point is None else Start(point, on_verdict)


def _extras(
    adapter: ModelAdapter, result: Result, suffixes: Collection[str], clock: Clock, log: Log
) -> dict[str, Any]:
    """A solution that comes at the time limit would never have duals without a little grace."""
    rest = Clock(max(clock.remaining, _GRACE_SHARE * clock.elapsed, _LEAST_GRACE))
    rest.on_tick = clock.on_tick
    extras: dict[str, Any] = {}
    with ctrl_c_stops(rest, None):
        if "dual" in suffixes or "rc" in suffixes:
            extras["dual"] = _sensitivity(adapter, result, rest)
        if "cost_range" in suffixes or "bound_range" in suffixes:
            from pyomo_glpk_bc.engine.linear.ranging import ranges

            is_linear = adapter.quadratic is None and adapter.reformulation is None
            found = ranges(adapter.problem, result, rest) if is_linear else None
            extras |= {name: found for name in ("cost_range", "bound_range") if name in suffixes}
        if (
            "farkas" in suffixes
            and adapter.reformulation is None
            and (result.status == Status.INFEASIBLE or result.is_marginal)
        ):
            from pyomo_glpk_bc.engine.linear.farkas import certificate

            extras["farkas"] = certificate(adapter.problem, rest, result.restatement)
    for name, found in extras.items():
        if found is None and (name == "farkas") == (result.solution is None):
            cause = "the time is up" if rest.has_expired() else "no LP gives one"
            log.note(f"The suffix {name} stays empty, as {cause}")
    if result.solution is not None and extras.get("farkas") is not None:
        log.note("The rows hold only within the tolerance; the suffix farkas proves that")
    return extras


def _warn_about_precision(adapter: ModelAdapter, result: Result) -> None:
    assert result.imprecise_column is not None
    origin = result.restatement.units.origin[result.imprecise_column]
    warnings.warn(
        f"the result is not proved: {adapter.column_name(result.imprecise_column)} has values near "
        f"{origin:.3g}. So far from zero, floating-point numbers are too coarse for the small "
        "differences in the model. Count the variable from a nearer origin",
        SolverWarning,
        stacklevel=5,
    )


def _warn_about_edits(translation: ModelAdapter, solution: Floats | None) -> None:
    if (edit := translation.unheeded_edit(solution)) is not None:
        warnings.warn(
            f"a hook {edit} during the solve, and the result takes no heed of that. A search "
            "does not follow changes to the model: to enforce a row, yield it",
            SolverWarning,
            stacklevel=5,
        )


def _read_debug_solution(translation: ModelAdapter, given: Any) -> Floats | None:
    if given is None:
        return None
    if translation.reformulation is not None:
        raise OptionError("debug_solution is for models whose objective and constraints are linear")
    problem = translation.problem
    if isinstance(translation, Translation):
        from pyomo_glpk_bc.hooks.reading import read_solution

        point = read_solution(translation, given)
    else:
        point = np.array(given, float).reshape(problem.cost.shape)
    point = np.where(problem.lower == problem.upper, problem.lower, point)
    for column in np.flatnonzero(np.isnan(point))[:1]:
        raise OptionError(f"debug_solution has no value for {translation.column_name(column)}")
    fault = _fault_of(translation, problem, point)
    if fault is not None:
        raise OptionError(f"debug_solution is not a solution of the model: {fault}")
    return np.where(problem.is_integer, np.round(point), point)


def _fault_of(adapter: ModelAdapter, problem: Problem, point: Floats) -> str | None:
    tolerance = 1e-5
    fraction = np.abs(point - np.round(point)) * problem.is_integer
    excess = np.maximum(np.maximum(problem.lower - point, point - problem.upper), fraction)
    for column in np.flatnonzero(excess > tolerance)[:1]:
        return f"{adapter.column_name(column)} cannot be {point[column]:g}"
    rows = problem.rows
    activity, error = rows.matrix @ point, 1e-12 * (abs(rows.matrix) @ np.abs(point))
    excess = np.maximum(rows.lower - activity, activity - rows.upper)
    for row in np.flatnonzero(excess > tolerance + error)[:1]:
        return f"it violates {adapter.row_name(row)}"
    return None
