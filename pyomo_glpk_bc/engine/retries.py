"""Whether a solve is done again in another way. `Retry` lists all the causes.

A restart, which goes on from what a tree has learnt, is the matter of `search/restart_policy.pyx`.
"""

from dataclasses import replace
from enum import Enum

import numpy as np

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.state.checker import SolutionChecker
from pyomo_glpk_bc.engine.units.choice import Choice
from pyomo_glpk_bc.engine.units.restatement import Restatement, Units

# The share of the tolerance that the LP gives to narrowly infeasible rows. The rest is its own.
_RELAXED_SHARE = 0.98
# Between solves in different units, a smaller violation or relative gain may be their tolerances.
_CLEAR_VIOLATION = 1e-5
_CLEAR_GAIN = 1e-6
_MOST_CHOICES_OF_UNITS = 4


class Retry(Enum):
    """The value is the line for the log."""

    #: A plain LP has a ray, is narrowly infeasible, or has met numerical trouble.
    WITH_A_SEARCH = "The LP has no sure answer yet; going on with the search's remedies"
    #: A quadratic objective is not convex, or the interior-point method has no sure answer.
    WITH_TANGENTS = "The interior-point method has no sure answer; going on with tangents"
    #: A hook needs the problem as it stands, or its row cannot be rewritten exactly.
    WITHOUT_PRESOLVE = "Going on without presolve and restarts: {cause}"
    UNRELIABLE_PRESOLVE = "The presolved problem is numerically unreliable; solving the original"
    DOUBTFUL_REDUCTION = "Infeasibility rests on ill-conditioned reductions; checking the original"
    NARROW_INFEASIBILITY = "The rows are only narrowly infeasible; giving them the whole tolerance"
    IN_OTHER_UNITS = "Solving again, in units that suit the values found"
    #: A decomposition does not apply, or its master has no sure answer.
    IN_ONE_PIECE = "Solving the model in one piece, as {cause}"

    def announce(self, monitor: Monitor | None, cause: str = "") -> None:
        if monitor is not None:
            monitor.note(self.value.format(cause=cause))


def retry_after_search(
    status: Status,
    settings: Settings,
    history: SolveHistory,
    is_presolved: bool,
    is_ill_conditioned: bool,
) -> Retry | None:
    """If the ending may be the work of rounding errors, the original is solved."""
    if is_presolved and status == Status.NUMERICAL_TROUBLE:
        return Retry.UNRELIABLE_PRESOLVE
    if status != Status.INFEASIBLE or settings.is_auxiliary:
        return None
    if is_presolved and (is_ill_conditioned or history.has_narrow_proof):
        return Retry.DOUBTFUL_REDUCTION
    if history.has_narrow_proof and not settings.relaxed_tolerance:
        return Retry.NARROW_INFEASIBILITY
    return None


def settings_for(retry: Retry, settings: Settings) -> Settings:
    if retry is Retry.NARROW_INFEASIBILITY:
        return replace(settings, relaxed_tolerance=_RELAXED_SHARE, propagation=False)
    return settings


def units_for_retry(
    problem: Problem, result: Result, tried: list[Units], is_measured: bool
) -> Units | None:
    """None if the result stands. `is_measured` is False while the problem looks ordinary."""
    is_in_trouble = result.status == Status.NUMERICAL_TROUBLE
    if len(tried) == _MOST_CHOICES_OF_UNITS:
        return None
    # In units that are far too fine, a curve looks straight for as far as a ray is followed.
    if result.status == Status.UNBOUNDED and problem.curves:
        coarser = replace(tried[-1], scale=np.maximum(tried[-1].scale, 1.0))
        return None if any(map(coarser.is_same_as, tried)) else coarser
    if not (is_in_trouble or (is_measured and result.status == Status.OPTIMAL)):
        return None
    better = Units.as_stated(len(problem.cost))
    # A point that may lie anywhere along a ray would suggest units that loosen every tolerance.
    is_runaway = result.bound == -np.inf and not problem.constraints
    if result.solution is not None and not is_runaway:
        choice = Choice(problem, result.solution, tried[-1], True)
        is_finer = (choice.units.scale < tried[-1].scale).any()
        is_refuted = is_finer and not holds_in(choice.units, problem, result.solution)
        if not (is_in_trouble or is_refuted or choice.improves_on(tried[-1])):
            return None
        better = choice.units
    return None if any(map(better.is_same_as, tried)) else better


def holds_in(units: Units, problem: Problem, point: Floats) -> bool:
    """Whether a point satisfies all rows clearly enough, by the tolerances of other units."""
    whole = replace(problem, rows=problem.all_rows(), lazy_rows=None, cut_rows=None)
    restatement = Restatement(whole, units)
    checker = SolutionChecker(Model(restatement.problem), _CLEAR_VIOLATION)
    return len(checker.violated_rows(restatement.point(point))) == 0


def best_attempt(problem: Problem, attempts: list[Result], last_units: Units) -> Result:
    """The last, unless an earlier solution refutes it. Units that are too fine can hide a cost."""
    last = attempts[-1]
    margin = _CLEAR_GAIN * abs(last.objective) if last.solution is not None else 0.0
    for each in sorted(attempts[:-1], key=lambda each: each.objective):
        if each.solution is not None and each.objective < last.objective - margin:
            if holds_in(last_units, problem, each.solution):
                return replace(each, generated_rows=last.generated_rows, seconds=last.seconds)
    return last


def cause_for_one_piece(master: Status) -> str | None:
    """After the master of a decomposition has ended so."""
    if master == Status.UNBOUNDED:
        return "the master is unbounded"
    return "the master is numerically unreliable" if master == Status.NUMERICAL_TROUBLE else None


def with_given_rows(problem: Problem, given: Rows | None) -> Problem:
    """The problem for the next attempt. A hook need not give a row twice."""
    return replace(problem, lazy_rows=Rows.joined(given, problem.lazy_rows)) if given else problem
