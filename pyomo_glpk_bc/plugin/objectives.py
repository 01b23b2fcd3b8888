"""Models with several objectives: one after the other, or the front between two."""

from fractions import Fraction
from math import gcd, inf, lcm
from numbers import Integral, Real
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items
from pyomo_glpk_bc.plugin.answers import Solution, SolutionList
from pyomo_glpk_bc.plugin.series import Goal, Series, series_of, unfinished

# Values of an objective that differ by less than this share of the front's extent are the same.
_SAME = 1e-7


def solve_in_order(
    model: Any, objectives: Any, slack: Any = 0, options: Any = None
) -> Solution | None:
    """The solution that is best in each Objective in turn, or None if there is none. It is loaded.

    The earlier objectives stay within the relative ``slack`` of their best values. That is one
    number, or one for each. It does not matter which objectives are active.
    """
    if is_labelled(objectives):
        labels, objectives = (
            zip(*labelled_items(objectives), strict=True) if objectives else ((), ())
        )
    else:
        objectives = list(objectives) if isinstance(objectives, list | tuple) else [objectives]
        labels = tuple(objectives)
    if not objectives:
        raise ArgumentError("objectives is empty")
    if is_labelled(slack):
        slack = [slack.get(label, 0) for label in labels]
    slacks = list(slack) if np.iterable(slack) else [slack] * len(objectives)
    if len(slacks) not in (len(objectives) - 1, len(objectives)):
        raise ArgumentError(f"there are {len(objectives)} objectives, but {len(slacks)} slacks")
    for each in (
        each for each in slacks if not (isinstance(each, Real) and 0 <= float(each) < inf)
    ):
        raise ArgumentError(f"a slack must be a number from 0, not {each!r}")
    with series_of(model, options, objectives=objectives) as series:
        point = None if series is None else series.in_order(series.translation.goals, slacks)
        return None if series is None or point is None else series.answers([point])[0]


def pareto_front(
    model: Any, first: Any, second: Any, levels: Any = None, options: Any = None
) -> SolutionList:
    """Solutions that no other beats in both Objectives, from the best in ``first`` on.

    ``levels`` is a count of evenly spaced limits on ``second``, or the limits themselves. Without
    it, one of the two must be integer-valued, and there is a solution for each pair of values.
    """
    is_count = isinstance(levels, Integral) and not isinstance(levels, bool) and int(levels) >= 1
    if levels is not None and not is_count:
        given, levels = levels, list(levels) if np.iterable(levels) else [None]
        if not all(isinstance(each, Real) and each == each for each in levels):
            raise ArgumentError(f"levels must be a count from 1, or numbers, not {given!r}")
    with series_of(model, options, objectives=[first, second]) as series:
        if series is None:
            return unfinished()
        goals = series.translation.goals
        if levels is None:
            points = _whole_front(series, *goals)
        elif is_count:
            points = _evenly_spaced(series, goals[0], goals[1], int(levels))
        else:
            minimised = [goals[1].sense * float(each) for each in levels]
            points = _at_levels(series, goals[0], goals[1], minimised, None)
        return series.answers(_undominated(points, *goals))


def _step_of(goal: Goal, problem: Problem) -> float | None:
    """What all its values differ by multiples of, if there is such a number."""
    columns = np.flatnonzero(goal.cost * (problem.lower < problem.upper)[: len(goal.cost)])
    costs = np.unique(np.abs(goal.cost[columns]))
    if not problem.is_integer[columns].all():
        return None
    if not len(costs):
        return 1.0
    ratios = [Fraction(each).limit_denominator(10**6) for each in (costs / costs[0]).tolist()]
    if (costs % 1 == 0).all():
        return float(gcd(*map(int, costs)))
    denominator = lcm(*(each.denominator for each in ratios))
    is_exact = np.allclose([*map(float, ratios)], costs / costs[0], rtol=1e-14, atol=0)
    return float(costs[0] / denominator) if is_exact and denominator <= 10**6 else None


def _whole_front(series: Series, first: Goal, second: Goal) -> list[Floats]:
    """Each point's successor is the best one with a better value of the stepped objective."""
    steps = [_step_of(goal, series.translation.problem) for goal in (first, second)]
    if steps[1] is None:
        first, second = second, first
    if (step := steps[1] or steps[0]) is None:
        raise ArgumentError(
            f"neither {second.name} nor {first.name} is a sum of integer variables with whole "
            "coefficients, so the front may be endless; give levels"
        )
    # An unbounded objective shows here, and not by an endless front.
    last = series.solve(second).solution
    points: list[Floats] = []
    limits: list[Any] = []
    while last is not None and series.is_complete:
        point = series.in_order([first, second], [0], limits, last)
        assert point is not None
        points.append(point)
        if second.at(point) < second.at(last) + step / 2:
            break
        limits = [second.at_most(second.at(point) - step / 2)]
    return points if series.is_complete or last is None else [*points, last]


def _evenly_spaced(series: Series, first: Goal, second: Goal, count: int) -> list[Floats]:
    start = series.in_order([first, second], [0])
    if start is None or count == 1 or not series.is_complete:
        return [] if start is None else [start]
    end = series.in_order([second, first], [0], start=start)
    assert end is not None
    levels = np.linspace(second.at(start), second.at(end), count)[1:-1].tolist()
    return [start, end, *_at_levels(series, first, second, levels, end)]


def _at_levels(
    series: Series, first: Goal, second: Goal, levels: list[float], start: Floats | None
) -> list[Floats]:
    """The start, if any, satisfies all levels."""
    points: list[Floats] = []
    for level in sorted(levels, reverse=True):
        if points and second.at(points[-1]) <= level:
            continue
        if not series.is_complete:
            break
        if (point := series.in_order([first, second], [0], [second.at_most(level)], start)) is None:
            break
        points.append(point)
    return points


def _undominated(points: list[Floats], first: Goal, second: Goal) -> list[Floats]:
    kept: list[Floats] = []
    values = [second.at(point) for point in points]
    margin = _SAME * (max(values, default=0) - min(values, default=0))
    for point in sorted(points, key=lambda each: (first.at(each), second.at(each))):
        if not kept or second.at(point) < second.at(kept[-1]) - margin:
            kept.append(point)
    return kept
