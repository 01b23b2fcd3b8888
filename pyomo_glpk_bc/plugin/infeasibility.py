"""Why a Pyomo model has no solution, in the model's own terms."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from pyomo_glpk_bc.analysis import infeasible_set
from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.indicators import Indicators
from pyomo_glpk_bc.engine.interface.ordered_sets import set_constraints
from pyomo_glpk_bc.engine.interface.problem import LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import without_entries
from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.hooks.expressions import relation
from pyomo_glpk_bc.hooks.graph_conditions import GraphRow
from pyomo_glpk_bc.hooks.nesting import abandon_if_cut_short, new_clock
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.plugin.infeasible_text import Member, family_of, row_in_words, set_in_words
from pyomo_glpk_bc.plugin.members import members_of
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.session.options import read_options
from pyomo_glpk_bc.session.runner import prepare, run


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
    _members: list[list[Member]] = field(default_factory=list)
    _remark: str = "the search for a smaller one was stopped"

    def __str__(self) -> str:
        if self.is_irreducible:
            lines = ["These cannot all hold, though any fewer can:"]
        elif self.is_proved:
            lines = [f"These cannot all hold. The set is not irreducible, as {self._remark}:"]
        else:
            lines = ["The model was not shown to be infeasible, so this set is not irreducible:"]
        return "\n".join(lines + set_in_words(self._members))

    __repr__ = __str__


class _HookRow(NamedTuple):
    row: LinearRow
    hook: str
    name: str | None


class _WithoutObjective(PyomoTranslation):
    _trusts_bounds = False

    def _is_continuous_with_linear_rows(self) -> bool:
        return False

    def _reformulate(self) -> None:
        for constraint in self.constraints:
            if id(constraint) in self._forms:
                raise ModelError(
                    f"explain_infeasibility takes linear rows, and {constraint.name!r} is not"
                )


def explain_infeasibility(
    model: Any, time_limit: float | None = None, *, keep: Any = ()
) -> InfeasibleSet | None:
    """An irreducible infeasible set of a model and its lazy hooks; None if it is feasible.

    The constraints in ``keep``, and the bounds of the variables there, are taken as given. The set
    names only others. If the time runs out, the result is the smallest set so far, and its
    ``is_irreducible`` is False. The model is not changed.
    """
    options = read_options({"time_limit": time_limit})
    clock = new_clock(options.get("time_limit", inf))
    found = _explained(model, [each for *_, each in members_of(keep, "keep")], options, clock)
    abandon_if_cut_short(clock)
    return found


def _explained(
    model: Any, kept: list[Any], options: dict[str, Any], clock: Clock
) -> InfeasibleSet | None:
    translation = _WithoutObjective(model, Clock())
    translation.solve_in_one_piece("explain_infeasibility")
    prepare(translation, options)
    rows, status = translation.problem.all_rows(), None
    given: list[_HookRow] = []
    if _lazy_hooks(translation) or translation.graphs:
        result, given = _solved_with_hooks(model, translation, clock)
        if result.solution is not None or result.status == Status.UNBOUNDED:
            return None
        status = result.status
        rows = Rows.joined(rows, Rows.of([each.row for each in given], rows.matrix.shape[1]))
    problem = _with_free_fixings(translation, rows)
    assumed = _assumed(translation, problem, len(rows), kept)
    found = infeasible_set.everything(problem)
    if status in (None, Status.INFEASIBLE):
        smaller = infeasible_set.irreducible_set(problem, Settings(), clock, assumed)
        if smaller is None and status is None:
            return None
        found = smaller or found
        if status is not None and not found.is_proved:
            named = _named(translation, problem, found.without(assumed), given)
            whole = replace(named, is_proved=True)
            remark = "hooks turned points down by reject() or local rows, which it cannot show"
            return replace(whole, _remark=remark) if smaller is None else whole
    return _named(translation, problem, found.without(assumed), given)


def _assumed(
    translation: PyomoTranslation, problem: Problem, row_count: int, kept: list[Any]
) -> infeasible_set.InfeasibleSet:
    """What the user keeps, and what only ties the rows of disjuncts to their binaries."""
    sources = [getattr(each, "source", each) for each in translation.constraints]
    sets, wanted = translation.set_constraints, set(map(id, kept))
    known = {*map(id, sources), *map(id, sets)}
    for each in kept:
        if not (id(each) in known or translation.is_variable(each) or not each.active):
            raise ArgumentError(f"keep has {each.name}, which is no constraint or variable here")
    columns = [
        j
        for j, each in enumerate(translation.variables)
        if id(each) in wanted
        or not translation.is_loaded[j]
        or hasattr(each, "get_associated_boolean")
    ]
    bounds = np.array([*columns, *range(len(translation.variables), len(problem.cost))], int)
    rows = [k for k, each in enumerate(sources) if id(each) in wanted]
    numbers = [k for k, each in enumerate(sets) if id(each) in wanted]
    return infeasible_set.InfeasibleSet(
        np.array([*rows, *range(row_count, len(problem.rows))], int),
        bounds,
        bounds,
        np.array([*numbers, *range(len(sets), len(problem.ordered_sets))], int),
        np.empty(0, int),
    )


def _lazy_hooks(translation: PyomoTranslation) -> list[BoundHook]:
    return [hook for hook in translation.hooks if Reason.ROW_GENERATION in hook.options.reasons]


def _solved_with_hooks(
    model: Any, translation: PyomoTranslation, clock: Clock
) -> tuple[Result, list[_HookRow]]:
    """Up to the first solution. The objective stays, as hooks may go by its value."""
    if translation.has_nonlinear_parts:
        with suppress(ModelError):
            translation = PyomoTranslation(model, Clock())
    translation.solve_in_one_piece("explain_infeasibility")
    translation.hooks = _lazy_hooks(translation)
    options = {"time_limit": max(clock.remaining, 0.0), "solution_limit": 1}
    if translation.graphs:
        # A graph's deductions would leave no rows to show for them.
        options["propagation"] = False
    outcome = run(lambda _: translation, options)
    if outcome.given_rows is None:
        return outcome.result, []
    given = [
        _HookRow(each.row, hook.name, each.name)
        for hook, rows in zip(translation.hooks, outcome.given_rows.rows, strict=True)
        for each in rows
    ]
    for hook, conditions in translation.graphs:
        given += [_HookRow(row, hook.name, None) for row in outcome.given_rows.of_graph(conditions)]
    return outcome.result, given


def _with_free_fixings(translation: PyomoTranslation, rows: Rows) -> Problem:
    """A fixed variable is data. Its value moves into the sides, and stays only for SOS sets."""
    problem, is_fixed = translation.problem, translation.is_fixed
    constant = rows.matrix @ np.where(is_fixed, problem.lower, 0.0)
    matrix = without_entries(rows.matrix, is_fixed[rows.matrix.indices])
    is_free = is_fixed.copy()
    for ordered_set in problem.ordered_sets:
        is_free[ordered_set.columns] = False
    indicators = [each for each in problem.constraints if isinstance(each, Indicators)]
    for each in indicators:
        is_free[each.switches] = False
    problem = replace(
        problem,
        lower=np.where(is_free, -inf, problem.lower),
        upper=np.where(is_free, inf, problem.upper),
        rows=Rows(matrix, rows.lower - constant, rows.upper - constant),
        lazy_rows=None,
        cut_rows=None,
        constraints=set_constraints(problem.ordered_sets),
    )
    return infeasible_set.with_sets_for(indicators[0], problem) if indicators else problem


def _named(
    translation: PyomoTranslation,
    problem: Problem,
    found: infeasible_set.InfeasibleSet,
    given: list[_HookRow],
) -> InfeasibleSet:
    count, variables = len(translation.constraints), translation.variables
    constraints, hook_rows, members = list[Any](), [], list[list[Member]](([], [], []))
    for number, side in zip(found.rows.tolist(), found.sides.tolist(), strict=True):
        row = problem.rows.row(number)
        if number < count and isinstance(added := translation.constraints[number], GraphRow):
            hook_rows.append(relation(variables, row))
            line = partial(_line, added, variables, row, side)
            members[1].append(
                Member(f"the hook {added.hook}", line, [variables[j] for j in row[0]])
            )
        elif number < count and hasattr(added := translation.constraints[number], "source"):
            if not any(each is added.source for each in constraints):
                constraints.append(source := added.source)
                contents = getattr(source, "expr", [])
                members[0].append(
                    Member(family_of(source), partial(_source_line, source), contents)
                )
        elif number < count:
            constraints.append(constraint := translation.constraints[number])
            line = partial(_line, constraint, variables, row, side)
            members[0].append(Member(family_of(constraint), line, constraint.expr))
        else:
            whole, hook, name = given[number - count]
            hook_rows.append(relation(variables, row))
            title = f"from the hook {hook}" if name is None else f"{name}, from the hook {hook}"
            line = partial(_line, title, variables, row, side)
            members[1].append(Member(f"the hook {hook}", line, [variables[j] for j in whole[0]]))
    for number in found.ordered_sets.tolist():
        constraints.append(constraint := translation.set_constraints[number])
        own = [variables[j] for j in problem.ordered_sets[number].columns]
        line = partial(_set_line, constraint, own)
        members[0].append(Member(family_of(constraint), line, own))
    sides = [(j, "lower") for j in found.lower.tolist()]
    sides += [(j, "upper") for j in found.upper.tolist()]
    bounds = [(variables[j], side) for j, side in sorted(sides) if translation.is_loaded[j]]
    for variable, side in bounds:
        line = partial(_bound_line, variable, side, variable.bounds)
        members[2].append(Member(f"{side} bounds of {family_of(variable)}", line, [variable]))
    named = InfeasibleSet(
        constraints, bounds, hook_rows, found.is_irreducible, found.is_proved, members
    )
    sources = [id(getattr(each, "source", None)) for each in translation.constraints]
    is_named = np.isin(sources, [*map(id, constraints)])
    is_named[found.rows[found.rows < count]] = False
    if found.is_irreducible and is_named.any():
        return replace(named, is_irreducible=False, _remark="it needs only a part of some members")
    return named


def _source_line(source: Any) -> str:
    if hasattr(source, "disjuncts"):
        return f"{source.name}: one of {', '.join(each.name for each in source.disjuncts)}"
    return f"{source.name}: {source.expr}"


def _line(title: Any, variables: list[Any], row: LinearRow, side: int) -> str:
    return f"{getattr(title, 'name', title)}: {row_in_words(variables, row, side)}"


def _set_line(constraint: Any, variables: list[Any]) -> str:
    names = ", ".join(each.name for each in variables)
    return f"{constraint.name}: an SOS set of type {constraint.level} on {names}"


def _bound_line(variable: Any, side: str, bounds: tuple[Any, Any]) -> str:
    return f"{variable.name} {f'>= {bounds[0]}' if side == 'lower' else f'<= {bounds[1]}'}"
