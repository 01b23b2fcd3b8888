"""Fills in the values that a start, or a hook's solution, leaves open."""

from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.state.sub_solve import ParentCallback, Purpose, sub_solve
from pyomo_glpk_bc.engine.support.matrix import Floats

# Each refusal costs a call of the user's hooks, so a completion must not go on asking.
_MOST_REFUSALS = 200


def complete(parent_search: ParentSearch, given: Floats, finder: str) -> Verdict:
    """Offer a solution of the original problem, after filling in its NaN entries."""
    task = parent_search.task
    problem, settings = task.original, task.settings
    point = np.where(np.isnan(given) & (problem.lower == problem.upper), problem.lower, given)
    is_given = ~np.isnan(point)
    if is_given.all():
        return parent_search.offer(point, finder)
    rounded = np.where(problem.is_integer, np.round(point), point)
    inside = np.clip(rounded, problem.lower, problem.upper)
    for kind, error, tolerance in (
        ("not integral", rounded - point, settings.integrality_tolerance),
        ("bound", inside - rounded, settings.feasibility_tolerance),
    ):
        if (is_wrong := np.abs(error) > tolerance).any():
            return Verdict(kind, int(is_wrong.argmax()))
    archive = parent_search.history.archive
    known = archive.rows_from(0)
    restricted = replace(
        problem,
        lower=np.where(is_given, inside, problem.lower),
        upper=np.where(is_given, inside, problem.upper),
        lazy_rows=Rows.of(known, len(point)) if known else None,
        cut_rows=None,
    )
    callback = ParentCallback(
        partial(parent_search.offer, finder=finder),
        archive.rows_from,
        len(known),
        task.has_lazy_rows,
        _MOST_REFUSALS,
    )
    sub_solve(
        Purpose.COMPLETION, task.solver, restricted, settings, callback, cutoff=parent_search.cutoff
    )
    return callback.verdict
