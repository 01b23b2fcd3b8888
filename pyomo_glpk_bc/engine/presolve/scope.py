"""How far presolve may go, given the callback, the held-back rows and the ordered sets."""

from collections.abc import Iterator

import numpy as np

from pyomo_glpk_bc.engine.callback import Needs
from pyomo_glpk_bc.engine.presolve.catalogue import REDUCTIONS
from pyomo_glpk_bc.engine.problem import Booleans, Problem


def exposed_columns(problem: Problem, needs: Needs) -> Booleans:
    """The columns that anything but the problem's ordinary rows may restrict."""
    exposed = np.zeros(len(problem.cost), bool) | needs.exposed
    for rows in (problem.lazy_rows, problem.cut_rows):
        if rows:
            exposed[rows.matrix.indices] = True
    for ordered_set in problem.ordered_sets:
        exposed[ordered_set.columns] = True
    if problem.curves:
        exposed[problem.curves.used_columns] = True
    return exposed


def limits_in_words(problem: Problem, needs: Needs, exposed: Booleans) -> Iterator[str]:
    """Lines for the log on what is off, and why."""
    if exposed.any():
        names = ", ".join(each.name for each in REDUCTIONS if each.argues_from_optimality)
        names += ", components and symmetry"
        yield f"Presolve: {names} are off for {exposed.sum()} of {len(exposed)} columns"
        yield from (f"  {cause}" for cause in needs.exposure_causes)
        if problem.lazy_rows or problem.cut_rows:
            yield "  marked constraints mention some"
        if problem.ordered_sets:
            yield "  special ordered sets hold some"
        if problem.curves:
            yield "  nonlinear terms hold some"
    if needs.single_columns:
        names = " and ".join(each.name for each in REDUCTIONS if each.makes_sums)
        yield f"Presolve: {names} by sums is off, as {needs.single_columns}"
    if needs.one_tree:
        yield f"Restarts are off once the search has begun, as {needs.one_tree}"
