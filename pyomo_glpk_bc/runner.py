"""What every front end does between its translation and its results."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Generic, TextIO, TypeVar

import numpy as np

from pyomo_glpk_bc.engine.cleaning import cleaned
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.errors import LostSolution
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.lp.sensitivity import Sensitivity, sensitivity
from pyomo_glpk_bc.engine.problem import Floats, Problem
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.solve import Start, solve
from pyomo_glpk_bc.errors import OptionError, SolverWarning, StateError
from pyomo_glpk_bc.hooks.dispatcher import Dispatcher
from pyomo_glpk_bc.hooks.reading import read_solution
from pyomo_glpk_bc.hooks.translation import Names, OutOfTime, Translation
from pyomo_glpk_bc.options import engine_settings
from pyomo_glpk_bc.report.log import Log
from pyomo_glpk_bc.report.statistics import Statistics, collect_statistics
from pyomo_glpk_bc.validation import range_warning, validate

AnyNames = TypeVar("AnyNames", bound=Names)


@dataclass
class Outcome(Generic[AnyNames]):
    #: None if the solve was stopped before the model was read.
    translation: AnyNames | None
    result: Result
    statistics: Statistics
    #: The lines that were logged, if the log went anywhere.
    log: str

    def sensitivity(self) -> Sensitivity | None:
        """Duals and reduced costs in the model's own sense."""
        if self.translation is None:
            return None
        found = sensitivity(self.translation.problem, self.result, Clock())
        if found is None:
            return None
        sense = self.translation.sense
        return Sensitivity(sense * found.duals + 0.0, sense * found.reduced_costs + 0.0)


class Exclusive:
    """Guards a solver object, whose statistics belong to one solve at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Exclusive, ()

    @contextmanager
    def held(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise StateError(
                "this solver object is already solving; a nested solve in a hook, or one in "
                "another thread, needs a solver object of its own"
            )
        try:
            yield
        finally:
            self._lock.release()


def run(
    translate: Callable[[Clock], AnyNames],
    options: Mapping[str, Any],
    streams: Sequence[TextIO] = (),
    start: Callable[[AnyNames], Floats] | None = None,
) -> Outcome[AnyNames]:
    """Solve with checked options. The model's variables hold their old values afterwards."""
    clock = Clock(options.get("time_limit", inf))
    with Log(streams if options.get("output", True) else (), options.get("logfile")) as log:
        translation = dispatcher = None
        try:
            translation = translate(clock)
            validate(translation)
        except (OutOfTime, KeyboardInterrupt):
            status = Status.TIME_LIMIT if clock.timed_out else Status.INTERRUPTED
            translation, result = None, Result(status, None, inf, -inf, clock.elapsed, Ledger())
        else:
            dispatcher = Dispatcher(translation) if translation.hooks else None
            point = None if start is None else start(translation)
            result = _solve(translation, dispatcher, options, clock, log, point)
        statistics = collect_statistics(result, translation, dispatcher)
        log.close_with(statistics)
    return Outcome(translation, result, statistics, log.text)


def _solve(
    translation: Names,
    dispatcher: Dispatcher | None,
    options: Mapping[str, Any],
    clock: Clock,
    log: Log,
    start: Floats | None,
) -> Result:
    translation.tolerance = options.get("feasibility_tolerance", translation.tolerance)
    translation.problem = cleaned(translation.problem, translation.tolerance)
    if options.get("relax_integrality"):
        is_integer = np.zeros_like(translation.problem.is_integer)
        translation.problem = replace(translation.problem, is_integer=is_integer, ordered_sets=())
    settings = replace(
        engine_settings(options, translation.sense),
        debug_solution=_read_debug_solution(translation, options.get("debug_solution")),
    )
    if log.is_on:
        log.open_with(translation, range_warning(translation))

    def on_verdict(verdict: Any) -> None:
        ending = "accepted" if verdict.is_accepted else f"rejected: {translation.explain(verdict)}"
        log.note(f"Warm start {ending}")

    if start is not None and np.isnan(start).all():
        log.note("Warm start ignored: no variable has a value")
        start = None
    try:
        with _ctrl_c_stops(clock, dispatcher):
            result = solve(
                translation.problem,
                settings,
                dispatcher,
                clock=clock,
                monitor=log if log.is_on else None,
                start=None if start is None else Start(start, on_verdict),
            )
        if result.solution is not None or result.status == Status.UNBOUNDED:
            _warn_about_edits(translation, result.solution)
        return result
    except LostSolution as lost:
        raise lost.named(translation.column_name) from None
    finally:
        translation.restore()


def _warn_about_edits(translation: Names, solution: Floats | None) -> None:
    if (edit := translation.unheeded_edit(solution)) is not None:
        warnings.warn(
            f"a hook {edit} during the solve, and the result takes no heed of that. A search "
            "does not follow changes to the model: to enforce a row, yield it",
            SolverWarning,
            stacklevel=5,
        )


@contextmanager
def _ctrl_c_stops(clock: Clock, dispatcher: Dispatcher | None) -> Iterator[None]:
    """Have Ctrl-C end the search in good order. A running hook is interrupted as usual."""

    def handle(number: int, frame: object) -> None:
        was_asked, clock.interrupted = clock.interrupted, True
        if was_asked or (dispatcher is not None and dispatcher.session.scope is not None):
            raise KeyboardInterrupt

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        if is_ours and signal.getsignal(signal.SIGINT) is handle:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _read_debug_solution(translation: Names, given: Any) -> Floats | None:
    if given is None:
        return None
    problem = translation.problem
    if isinstance(translation, Translation):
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


def _fault_of(names: Names, problem: Problem, point: Floats) -> str | None:
    tolerance = 1e-5
    fraction = np.abs(point - np.round(point)) * problem.is_integer
    excess = np.maximum(np.maximum(problem.lower - point, point - problem.upper), fraction)
    for column in np.flatnonzero(excess > tolerance)[:1]:
        return f"{names.column_name(column)} cannot be {point[column]:g}"
    rows = problem.rows
    activity, error = rows.matrix @ point, 1e-12 * (abs(rows.matrix) @ np.abs(point))
    excess = np.maximum(rows.lower - activity, activity - rows.upper)
    for row in np.flatnonzero(excess > tolerance + error)[:1]:
        return f"it violates {names.row_name(row)}"
    return None
