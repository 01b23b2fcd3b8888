"""Why a Pyomo model has no solution, in the model's own terms."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import LinearExpression, RangedExpression, identify_variables

from pyomo_glpk_bc.engine import irreducible
from pyomo_glpk_bc.engine.callback import Reason
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.ledger import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.matrix import without_entries
from pyomo_glpk_bc.engine.problem import LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.result import Status
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.options import read_options
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.runner import prepare, run

# Printing a set shows this many members of each kind, and this many characters of each.
_MOST_LINES = 200
_LONGEST_LINE = 300


@dataclass(frozen=True, eq=False)
class InfeasibleSet:
    """Parts of a model that cannot all hold. Integrality and fixed values hold throughout."""

    #: Constraints and SOS constraints.
    constraints: list[Any]
    #: Pairs of a variable and ``"lower"`` or ``"upper"``. A domain's bounds count too.
    bounds: list[tuple[Any, str]]
    #: Rows that lazy hooks gave, as Pyomo expressions.
    hook_rows: list[Any]
    #: Whether the rest is feasible without any one member.
    is_irreducible: bool
    #: False if the time ran out before even the whole model was shown to be infeasible.
    is_proved: bool = True
    _hook_names: list[str] = field(default_factory=list)
    _remark: str = "the search for a smaller one was stopped"

    def __str__(self) -> str:
        if self.is_irreducible:
            lines = ["These cannot all hold, though any fewer can:"]
        elif self.is_proved:
            lines = [f"These cannot all hold. The set is not irreducible, as {self._remark}:"]
        else:
            lines = ["The model was not shown to be infeasible, so this set is not irreducible:"]
        variables = ComponentSet(variable for variable, _ in self.bounds[:_MOST_LINES])
        rows = [each.expr for each in self.constraints[:_MOST_LINES] if hasattr(each, "expr")]
        for row in rows + self.hook_rows[:_MOST_LINES]:
            variables.update(identify_variables(row))
        for members, describe in (
            (self.constraints, _constraint_in_words),
            (list(zip(self._hook_names, self.hook_rows, strict=True)), _hook_row_in_words),
            (self.bounds, _bound_in_words),
        ):
            lines += [f"  {_shortened(describe(each))}" for each in members[:_MOST_LINES]]
            if len(members) > _MOST_LINES:
                lines.append(f"  and {len(members) - _MOST_LINES} more of this kind")
        for title, names in (
            ("Integer", [each.name for each in variables if each.is_integer() and not each.fixed]),
            ("Fixed", [f"{each.name} = {each.value}" for each in variables if each.fixed]),
        ):
            lines += [_shortened(f"{title}: {', '.join(names)}")] if names else []
        return "\n".join(lines)

    __repr__ = __str__


def _shortened(line: str) -> str:
    half = _LONGEST_LINE // 2
    return line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}"


def _constraint_in_words(constraint: Any) -> str:
    return f"{constraint.name}: {getattr(constraint, 'expr', 'an SOS set')}"


def _hook_row_in_words(named: tuple[str, Any]) -> str:
    return f"from the hook {named[0]}: {named[1]}"


def _bound_in_words(bound: tuple[Any, str]) -> str:
    variable, side = bound
    return f"{variable.name} {f'>= {variable.lb}' if side == 'lower' else f'<= {variable.ub}'}"


class _WithoutObjective(PyomoTranslation):
    def _reformulate(self, is_relaxed: bool) -> None:
        for constraint in self.constraints:
            if id(constraint) in self._forms:
                raise ModelError(
                    f"explain_infeasibility takes linear rows, and {constraint.name!r} is not"
                )


def explain_infeasibility(model: Any, time_limit: float | None = None) -> InfeasibleSet | None:
    """An irreducible infeasible set of a model and its lazy hooks; None if it is feasible.

    If the time runs out, the result is the smallest set so far, and its ``is_irreducible`` is
    False. The model is not changed.
    """
    options = read_options({"time_limit": time_limit})
    clock = Clock(options.get("time_limit", inf))
    translation = _WithoutObjective(model, Clock())
    translation.schedules = ()
    translation.hooks = [h for h in translation.hooks if Reason.ROW_GENERATION in h.options.reasons]
    translation.problem = replace(translation.problem, cost=np.zeros_like(translation.problem.cost))
    prepare(translation, options)
    rows, names, status = translation.problem.all_rows(), [], None
    if translation.hooks:
        result = run(lambda _: translation, {"time_limit": max(clock.remaining, 0.0)}).result
        if result.solution is not None:
            return None
        status, archive = result.status, result.ledger.archive
        sources = archive.sources_from(len(archive) - len(result.generated_rows or ()))
        names = [translation.hooks[source - FIRST_HOOK_SOURCE].name for source in sources]
        rows = Rows.joined(rows, result.generated_rows)
    problem = _with_free_fixings(translation, rows)
    found = irreducible.everything(problem)
    if status in (None, Status.INFEASIBLE):
        smaller = irreducible.irreducible_set(problem, Settings(), clock)
        if smaller is None and status is None:
            return None
        found = smaller or found
        if status is not None and not found.is_proved:
            whole = replace(_named(translation, problem, found, names), is_proved=True)
            remark = "hooks turned points down by reject() or local rows, which it cannot show"
            return replace(whole, _remark=remark) if smaller is None else whole
    return _named(translation, problem, found, names)


def _with_free_fixings(translation: PyomoTranslation, rows: Rows) -> Problem:
    """A fixed variable is data. Its value moves into the sides, and stays only for SOS sets."""
    problem, is_fixed = translation.problem, translation.is_fixed
    constant = rows.matrix @ np.where(is_fixed, problem.lower, 0.0)
    matrix = without_entries(rows.matrix, is_fixed[rows.matrix.indices])
    is_free = is_fixed.copy()
    for ordered_set in problem.ordered_sets:
        is_free[ordered_set.columns] = False
    return replace(
        problem,
        lower=np.where(is_free, -inf, problem.lower),
        upper=np.where(is_free, inf, problem.upper),
        rows=Rows(matrix, rows.lower - constant, rows.upper - constant),
        lazy_rows=None,
        cut_rows=None,
    )


def _named(
    translation: PyomoTranslation,
    problem: Problem,
    found: irreducible.InfeasibleSet,
    names: list[str],
) -> InfeasibleSet:
    count, variables = len(translation.constraints), translation.variables
    given = found.rows[found.rows >= count].tolist()
    sides = [(j, "lower") for j in found.lower.tolist()] + [
        (j, "upper") for j in found.upper.tolist()
    ]
    return InfeasibleSet(
        [translation.constraints[row] for row in found.rows[found.rows < count].tolist()]
        + [translation.set_constraints[number] for number in found.ordered_sets.tolist()],
        [
            (variables[column], side)
            for column, side in sorted(sides)
            if translation.is_loaded[column]
        ],
        [_expression(variables, problem.rows.row(row)) for row in given],
        found.is_irreducible,
        found.is_proved,
        [names[row - count] for row in given],
    )


def _expression(variables: list[Any], row: LinearRow) -> Any:
    columns, coefficients, lower, upper = row
    terms = zip(coefficients.tolist(), columns.tolist(), strict=True)
    body: Any = LinearExpression([coefficient * variables[column] for coefficient, column in terms])
    if lower == upper:
        return body == lower
    if lower == -inf or upper == inf:
        return body <= upper if lower == -inf else body >= lower
    return RangedExpression((lower, body, upper), (False, False))
