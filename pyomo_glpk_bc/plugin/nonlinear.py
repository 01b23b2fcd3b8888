"""The nonlinear parts of a Pyomo model: their reformulation or refusal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.convex.extension import Unproved
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.reformulation import NonlinearRow, Reformulation
from pyomo_glpk_bc.engine.interface.problem import Problem
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.specification import BoundHook, HookOptions
from pyomo_glpk_bc.session.validation import validate


@dataclass(frozen=True, eq=False)
class AuxiliaryRow:
    """Stands among the constraints for a row that the reformulation has added."""

    name: str = "a row for a nonlinear term"


def reformulate(
    translation: Any,
    forms: Mapping[int, Form],
    is_relaxed: bool,
    is_trusted: Callable[[Any], bool],
    clock: Clock,
) -> tuple[Problem, list[AuxiliaryRow]]:
    """Return the extended problem, and what stands for its new rows."""
    own, constraints, rows = _regrouped(translation.problem, translation.constraints, forms)
    if is_relaxed:
        own = replace(own, is_integer=own.is_integer & False)
    translation.problem, translation.constraints = own, constraints
    validate(translation)

    def on_failure(row: Any, cause: Any) -> None:
        component = translation.objective if row is None else constraints[row.row]
        if row is None or not is_trusted(component):
            raise _refusal(component, row, cause, translation.sense)
        mentioned = [translation.variables[column] for column in row.body.columns]
        hook = _trusting_hook(translation.model, component, mentioned)
        translation.hooks = [*translation.hooks, hook]

    objective = forms.get(id(translation.objective))
    objective = objective and objective.times(translation.sense)
    try:
        found = Reformulation(own, objective, rows, on_failure, clock)
    except RecursionError:
        raise ModelError("the model's nonlinear terms are nested too deeply") from None
    translation.reformulation, translation.definitions = found, found.definitions
    blocks = (block for schedule in translation.schedules for block in schedule.blocks)
    tied = found.columns.union(*found.definitions.columns() if found.definitions else ())
    if not all(tied.isdisjoint(block.columns.tolist()) for block in blocks):
        translation.schedules = []
    return found.problem, [AuxiliaryRow() for _ in range(len(found.problem.rows) - len(own.rows))]


def _regrouped(
    problem: Problem, constraints: list[Any], forms: Mapping[int, Form]
) -> tuple[Problem, list[Any], list[NonlinearRow]]:
    """Marked nonlinear constraints join the ordinary ones. Their rows are empty, and left free."""
    rows, count = problem.all_rows(), len(problem.rows)
    is_nonlinear = np.array([id(each) in forms for each in constraints], bool)
    parts = [np.flatnonzero(is_nonlinear | (np.arange(len(rows)) < count))]
    for held_back in (problem.lazy_rows, problem.cut_rows):
        span = np.arange(count, count + len(held_back or ()))
        parts.append(span[~is_nonlinear[span]])
        count += len(span)
    own, lazy_rows, cut_rows = (rows.take(part) for part in parts)
    constraints = [constraints[row] for row in np.concatenate(parts).tolist()]
    nonlinear = [
        NonlinearRow(row, forms[id(constraints[row])], float(own.lower[row]), float(own.upper[row]))
        for row in np.flatnonzero(is_nonlinear[parts[0]]).tolist()
    ]
    for each in nonlinear:
        own.lower[each.row], own.upper[each.row] = -np.inf, np.inf
    problem = replace(problem, rows=own, lazy_rows=lazy_rows, cut_rows=cut_rows)
    return problem, constraints, [each for each in nonlinear if each.sides()]


def _refusal(component: Any, row: NonlinearRow | None, cause: Unproved, sense: int) -> ModelError:
    term, hints = cause.args[0], [f"; {hint}" for hint in cause.args[1:]]
    start = f"{component.name!r} has the nonlinear term {term}, which is not shown to be"
    if row is None:
        shape = "convex" if sense == 1 else "concave"
        return ModelError(
            f"{start} {shape} within the variables' bounds{''.join(hints)}. If the objective is "
            f"{shape} all the same, bound a new variable by it in a constraint: "
            "lazy_constraint(m.row, convex=True) takes your word for that"
        )
    if len(row.sides()) == 2:
        return ModelError(
            f"{start} linear{''.join(hints)}. An equation or a range is not convex on both sides, "
            "unless it defines a variable that the model pushes only towards its convex side. "
            "Keep the convex side alone; lazy_constraint(m.row, convex=True) takes your word for it"
        )
    return ModelError(
        f"{start} convex within the variables' bounds{''.join(hints)}. If the constraint's points "
        "do make a convex set, lazy_constraint(m.row, convex=True) takes your word for it"
    )


def _trusting_hook(model: Any, constraint: Any, variables: list[Any]) -> BoundHook:
    """It enforces a constraint on the user's word that its set is convex."""
    options = HookOptions.checked("lazy_constraint", {"convex": True, "variables": variables})
    return BoundHook("lazy_constraint", constraint.name, lambda *_: constraint, model, options)
