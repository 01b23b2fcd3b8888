"""How far presolve may go, given the callback, the held-back rows and other constraints."""

from collections.abc import Iterator

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements
from pyomo_glpk_bc.engine.interface.problem import Booleans, Problem
from pyomo_glpk_bc.engine.presolve.catalogue import REDUCTIONS


def exposed_columns(problem: Problem, requirements: CallbackRequirements) -> Booleans:
    """The columns that anything but the problem's ordinary rows may restrict."""
    exposed = np.zeros(len(problem.cost), bool) | requirements.exposed
    for rows in (problem.lazy_rows, problem.cut_rows):
        if rows:
            exposed[rows.matrix.indices] = True
    for each in problem.constraints:
        exposed[each.used_columns] = True
    return exposed


def limits_in_words(
    problem: Problem, requirements: CallbackRequirements, exposed: Booleans
) -> Iterator[str]:
    """Lines for the log on what is off, and why."""
    if exposed.any():
        names = ", ".join(each.name for each in REDUCTIONS if each.argues_from_optimality)
        names += ", components and symmetry"
        yield f"Presolve: {names} are off for {exposed.sum()} of {len(exposed)} columns"
        yield from (f"  {cause}" for cause in requirements.exposure_causes)
        if problem.lazy_rows or problem.cut_rows:
            yield "  marked constraints mention some"
        yield from (f"  {each.plural} hold some" for each in problem.constraints)
    if requirements.single_columns:
        names = " and ".join(each.name for each in REDUCTIONS if each.makes_sums)
        yield f"Presolve: {names} by sums is off, as {requirements.single_columns}"
    if requirements.one_tree:
        yield f"Restarts are off once the search has begun, as {requirements.one_tree}"
