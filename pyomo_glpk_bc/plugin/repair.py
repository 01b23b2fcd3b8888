"""What to give up when a model is infeasible."""

from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base import Constraint
from pyomo.core.expr import value
from pyomo.core.kernel.constraint import IConstraint

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.support.matrix import from_entries, side_by_side, with_width
from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items
from pyomo_glpk_bc.plugin.answers import Solution
from pyomo_glpk_bc.plugin.members import members_of
from pyomo_glpk_bc.plugin.nonlinear import AuxiliaryRow
from pyomo_glpk_bc.plugin.series import Goal, SeriesTranslation, series_of

# A smaller violation, as a share of its row's tolerance, is noise.
_NOISE = 0.1


def least_repair(
    model: Any, constraints: Any = None, weights: Any = None, options: Any = None
) -> Solution | None:
    """The solution with the least weighted sum of violations, and the best objective among those.

    Only ``constraints`` may be violated; by default all, and a Var there stands for its bounds.
    ``weights`` go with them, and are 1 by default. The solution is loaded, and its ``violations``
    print as a table. It is None if even these violations allow no solution.
    """
    chosen = None if constraints is None else members_of(constraints, "constraints")
    variables = [each for *_, each in chosen or () if getattr(each, "is_variable_type", bool)()]
    with series_of(model, options, variables=variables, trusts_bounds=False) as series:
        if series is None:
            return None
        translation = series.translation
        translation.solve_in_one_piece("least_repair")
        if translation.reformulation is not None:
            raise ModelError("least_repair takes linear models, and this one has nonlinear terms")
        sources = [getattr(each, "source", each) for each in translation.constraints]
        if chosen is None:
            own = {id(each): each for each in sources if _is_constraint(each)}
            chosen = [(k, None, each) for k, each in enumerate(own.values())]
        first = len(translation.problem.cost)
        owners, signs, prices, noise = _make_elastic(
            translation, sources, _weighted(chosen, weights)
        )
        total = Goal("the sum of violations", np.append(np.zeros(first), prices))
        point = series.in_order([total, *translation.goals], [0])
        if point is None:
            return None
        (solution,) = series.answers([point])
        for k in np.flatnonzero(point[first:] > _NOISE * translation.tolerance * noise).tolist():
            solution.violations[owners[k]] = signs[k] * float(point[first + k])
        return solution


def _is_constraint(thing: Any) -> bool:
    return getattr(thing, "ctype", None) in (Constraint, IConstraint)


def _weighted(chosen: list[tuple[int, Any, Any]], weights: Any) -> dict[int, tuple[Any, float]]:
    """By the id of each member that may be violated: it, and its weight."""
    if weights is None or isinstance(weights, Real):
        numbers = [1 if weights is None else weights] * len(chosen)
    elif is_labelled(weights):
        numbers = _by_label(chosen, labelled_items(weights))
    else:
        numbers = list(weights)
        if chosen and len(numbers) == chosen[-1][0] + 1:
            numbers = [numbers[place] for place, _, _ in chosen]
        if len(numbers) != len(chosen):
            raise ArgumentError(f"there are {len(chosen)} constraints, but {len(numbers)} weights")
    weighted = {}
    for (_, _, member), number in zip(chosen, numbers, strict=True):
        weight = value(number, exception=False) if hasattr(number, "is_fixed") else number
        if not (isinstance(weight, Real) and float(weight) > 0):
            raise ArgumentError(f"the weight of {member.name} must be positive, not {weight!r}")
        if float(weight) < inf:
            weighted[id(member)] = member, float(weight)
    return weighted


def _by_label(chosen: list[tuple[int, Any, Any]], items: list[tuple[Any, Any]]) -> list[Any]:
    """A key is a member, its component, or its index."""
    given = {("id", id(key)) if hasattr(key, "ctype") else key: number for key, number in items}
    numbers, used = [], set()
    for _, label, member in chosen:
        component = member.parent_component() if hasattr(member, "index") else member.parent
        keys = [key for key in (("id", id(member)), ("id", id(component)), label) if key in given]
        numbers.append(given[keys[0]] if keys else 1)
        used.update(keys)
    for key, (label, _) in zip(given, items, strict=True):
        if key not in used:
            raise ArgumentError(f"weights has {label}, which is not among the constraints")
    return numbers


def _make_elastic(
    translation: SeriesTranslation, sources: list[Any], weighted: dict[int, tuple[Any, float]]
) -> tuple[list[Any], list[int], list[float], Any]:
    """Give each side a column for its violation. Return their owners, signs, prices and units."""
    problem, known = translation.problem, set(map(id, sources))
    count, first = len(problem.cost), len(problem.rows)
    lower, upper, bounds, variables = problem.lower.copy(), problem.upper.copy(), [], []
    needed = {column for each in problem.constraints for column in each.used_columns.tolist()}
    for member, _ in weighted.values():
        if not translation.is_variable(member):
            if not _is_constraint(member) or (id(member) not in known and member.active):
                raise ArgumentError(f"{member.name} is not a constraint or a variable of the model")
        elif not member.fixed:
            column = translation.column(member)
            if column in needed and problem.is_integer[column]:
                raise ArgumentError(f"{member.name} switches a condition, so its bounds must hold")
            bounds.append((np.array([column]), np.ones(1), lower[column], upper[column]))
            lower[column], upper[column] = -inf, inf
            variables.append(member)
    rows = Rows.joined(problem.rows, Rows.of(bounds, count), problem.lazy_rows, problem.cut_rows)
    sources = [*sources[:first], *variables, *sources[first:]]
    sides = [
        (row, sign)
        for row, source in enumerate(sources)
        for sign, bound in ((1, rows.upper[row]), (-1, rows.lower[row]))
        if id(source) in weighted and abs(bound) < inf
    ]
    places, signs = np.array(sides, int).reshape(-1, 2).T
    elastic = from_entries(places, np.arange(len(sides)), -1.0 * signs, (len(rows), len(sides)))
    rows = replace(rows, matrix=side_by_side([with_width(rows.matrix, count), elastic]))
    extended = replace(problem, lower=lower, upper=upper, lazy_rows=None, cut_rows=None).extended(
        np.zeros(len(sides)), np.full(len(sides), inf)
    )
    translation.adopt(replace(extended, rows=rows), [AuxiliaryRow("a bound")] * len(bounds))
    # Values beyond the bounds are meant here, and no sign that a hook has changed those.
    translation._edits = None
    owners = [sources[row] for row in places.tolist()]
    # A row of a disjunct holds either side as an upper one.
    signs = signs * [getattr(translation.constraints[row], "sign", 1) for row in places.tolist()]
    prices = [weighted[id(owner)][1] for owner in owners]
    return owners, signs.tolist(), prices, rows.largest_entries()[places].clip(max=1)
