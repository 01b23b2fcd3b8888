"""Parts of a problem that share no row with the rest, each solved on its own.

A tree over all of them is the product of their trees. This keeps one optimum of each part and
discards its other points, so a part with an exposed column stays.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Booleans, Integers, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.task import Solver
from pyomo_glpk_bc.engine.state.sub_solve import Purpose, sub_solve
from pyomo_glpk_bc.engine.support.matrix import Matrix, stacked
from pyomo_glpk_bc.engine.support.sparse_kernels import connected_parts

# A search over this few integer columns is done before a second could be set up.
_FEWEST_INTEGERS = 10
# The parts may take this much work, this much more for each nonzero, and the investment.
_LEAST_WORK = 5e7
_WORK_A_NONZERO = 500


def settle_components(
    problem: Problem, exposed: Booleans, settings: Settings, solver: Solver
) -> tuple[Problem, int]:
    """The problem with the parts that were solved fixed, or itself; and the work done."""
    allowance = _LEAST_WORK + _WORK_A_NONZERO * problem.rows.matrix.nnz + settings.investment
    lower, upper, work = problem.lower.copy(), problem.upper.copy(), 0
    for columns, part in _small_parts(problem, exposed):
        result = sub_solve(Purpose.COMPONENT, solver, part, settings, work_limit=allowance - work)
        work += result.history.counters.work
        if result.status == Status.INFEASIBLE:
            lower[columns] = np.inf
        if result.status != Status.OPTIMAL:
            break
        lower[columns] = upper[columns] = result.solution
    if (lower == problem.lower).all() and (upper == problem.upper).all():
        return problem, work
    return replace(problem, lower=lower, upper=upper), work


def _small_parts(problem: Problem, exposed: Booleans) -> Iterator[tuple[Integers, Problem]]:
    """Each part but the largest with its columns, the smallest first; tiny ones together."""
    count, is_discrete, exposed = len(problem.cost), problem.is_integer.copy(), exposed.copy()
    separable, incidences = [], [problem.rows.matrix]
    for each in problem.constraints:
        if (incidence := each.incidence(count)) is None:
            exposed[each.used_columns] = True
        else:
            is_discrete[each.used_columns] |= each.is_discrete
            separable.append(each)
            incidences.append(incidence)
    is_discrete &= problem.lower < problem.upper
    if is_discrete.sum() < 2 * _FEWEST_INTEGERS or exposed.all():
        return
    parts, labels = connected_parts(stacked(incidences))
    integers = np.bincount(labels[:count], is_discrete, parts)
    is_free = (np.bincount(labels[:count], exposed, parts) == 0) & (integers > 0)
    order = np.argsort(integers, kind="stable")[:-1]
    order = order[is_free[order]]
    groups = np.full(parts, -1)
    groups[order] = np.cumsum(integers[order].clip(max=_FEWEST_INTEGERS)) // _FEWEST_INTEGERS
    lines = np.flatnonzero(groups[labels] >= 0)
    lines = lines[np.argsort(groups[labels[lines]], kind="stable")]
    ends = count + np.cumsum([0, *(each.shape[0] for each in incidences)])
    for group in np.split(lines, np.flatnonzero(np.diff(groups[labels[lines]])) + 1):
        if len(group):
            columns, rows, *others = np.split(group, np.searchsorted(group, ends[:-1]))
            pieces = zip(separable, others, ends[1:], strict=False)
            own = tuple(each.taken(at - first, columns) for each, at, first in pieces if len(at))
            yield columns, replace(_part(problem, columns, rows - count), constraints=own)


def _part(problem: Problem, columns: Integers, rows: Integers) -> Problem:
    taken = problem.rows.take(rows)
    matrix = taken.matrix
    places = np.searchsorted(columns, matrix.indices)
    matrix = Matrix(matrix.data, places, matrix.indptr, len(columns))
    return Problem(
        problem.cost[columns],
        problem.lower[columns],
        problem.upper[columns],
        problem.is_integer[columns],
        Rows(matrix, taken.lower, taken.upper),
        priority=None if problem.priority is None else problem.priority[columns],
    )
