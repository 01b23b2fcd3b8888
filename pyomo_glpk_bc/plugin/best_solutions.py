"""The best solutions of a model, from one search.

A last lazy hook keeps each candidate in a pool, and has the search go on past it. Once the pool is
full, its worst member is made the incumbent, so all that prunes by the incumbent stays valid.
"""

from math import inf
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base import BooleanVar, Var

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.errors import ArgumentError, OptionError
from pyomo_glpk_bc.hooks.specification import BoundHook, HookOptions, is_whole
from pyomo_glpk_bc.plugin.answers import SolutionList
from pyomo_glpk_bc.plugin.members import members_of
from pyomo_glpk_bc.plugin.series import Series, series_of, unfinished
from pyomo_glpk_bc.plugin.translation import require_solvable


def best_solutions(
    model: Any, count: int | None, gap: Any = None, variables: Any = None, options: Any = None
) -> SolutionList:
    """The ``count`` best solutions that differ in the integer ``variables``, best first.

    By default all integer variables count. With ``gap``, only solutions within that share of the
    optimum are wanted, and ``count=None`` gives all of them. The first one is loaded.
    """
    if count is not None and not (is_whole(count) and count >= 1):
        raise ArgumentError(f"count must be a whole number from 1, or None, not {count!r}")
    if gap is not None and not (isinstance(gap, Real) and float(gap) >= 0):
        raise ArgumentError(f"gap must be a number from 0, not {gap!r}")
    require_solvable(model)
    if variables is None:
        wanted = [
            each for each in model.component_data_objects(Var, active=True) if _is_bounded(each)
        ]
    else:
        wanted = [member for _, _, member in members_of(variables, "variables")]
        for each in wanted:
            is_integer = getattr(each, "is_variable_type", bool)() and (
                each.ctype is BooleanVar or each.is_integer()
            )
            if not is_integer:
                raise ArgumentError(f"variables must be integer ones, which {each} is not")
    with series_of(model, options, variables=wanted) as series:
        if series is None:
            return unfinished()
        if series.options.get("client") is not None:
            raise OptionError("best_solutions keeps its pool in this process, and takes no client")
        translation = series.translation
        translation.solve_in_one_piece("best_solutions")
        columns = translation.columns(wanted)
        if variables is None:
            is_counted = translation.problem.is_integer & translation.is_loaded
            own = translation.columns(boolean for boolean, _ in translation.booleans.values())
            columns = np.union1d(np.flatnonzero(is_counted), own)
        return series.answers(_search(series, columns, count, gap))


def _is_bounded(variable: Any) -> bool:
    """An integer that no constraint mentions would otherwise give solutions without end."""
    return variable.is_integer() and not variable.fixed and None not in variable.bounds


def _search(series: Series, columns: Integers, count: int | None, gap: Any) -> list[Floats]:
    translation, cutoff, start = series.translation, inf, None
    (goal,), pool = translation.goals, _Pool(columns, count or inf)
    if gap is not None:
        result = series.solve(goal)
        if result.solution is None or not series.is_complete:
            return [] if result.solution is None else [result.solution]
        cutoff, start = (
            result.objective + (gap * abs(result.objective) if gap < inf else inf),
            result.solution,
        )
    is_counted = np.zeros(len(translation.problem.cost), bool)
    is_counted[columns] = True
    counted = [translation.variables[column] for column in columns.tolist()]
    options = HookOptions.checked("lazy_constraint", {"variables": counted})
    hook = BoundHook("lazy_constraint", "solution pool", pool.consider, translation.model, options)
    translation.hooks = [*translation.hooks, hook]
    series.solve(goal, start=start, cutoff=cutoff, distinguishing=is_counted)
    points = [point for _, point in sorted(pool.members.values(), key=lambda member: member[0])]
    return points or ([] if start is None else [start])


class _Pool:
    def __init__(self, columns: Integers, size: float) -> None:
        self._columns, self._size = columns, size
        #: By the values that tell them apart: the objective and the point.
        self.members: dict[bytes, tuple[float, Floats]] = {}
        self._is_offering = False

    def consider(self, model: Any, node: Any) -> None:
        context = node._scope.context
        if self._is_offering or context.is_refused or context.is_rejected:
            return
        point, objective = node._scope.point("the pool"), context.objective
        key = (point[self._columns].round() + 0.0).tobytes()
        if objective < self.members.get(key, (inf,))[0]:
            self.members[key] = objective, point
        if len(self.members) > self._size:
            del self.members[self._worst()]
        if len(self.members) == self._size:
            value, worst = self.members[self._worst()]
            # As the incumbent, a candidate that is no better than the worst settles its node.
            if objective >= value:
                return
            if value < context.history.incumbents.objective:
                self._is_offering = True
                try:
                    node._scope.submit(worst)
                finally:
                    self._is_offering = False
        context.set_aside()

    def _worst(self) -> bytes:
        return max(reversed(self.members), key=lambda key: self.members[key][0])
