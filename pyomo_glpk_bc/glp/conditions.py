"""The indicator rows and semi-continuous columns that a file can give a problem object."""

from dataclasses import replace
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.glp.problem import Column, glp_prob
from pyomo_glpk_bc.session.conditional_rows import ConditionalRow, with_conditional_rows


def switches_of(source: glp_prob) -> dict[int, tuple[int, bool]]:
    """By indicator row: the place of its binary, and the value at which it holds."""
    places, found = {id(column): k for k, column in enumerate(source._columns)}, {}
    for number, row in enumerate(source._rows):
        if row.switch is not None:
            column, value = row.switch
            if id(column) not in places or not is_binary(column):
                raise ModelError(
                    f"the indicator of the row {row.name or number + 1!r} is not a binary column"
                )
            found[number] = places[id(column)], value
    return found


def is_binary(column: Column) -> bool:
    return column.is_integer and column.lower >= 0 and column.upper <= 1


def without_conditions(problem: Problem, source: glp_prob) -> Problem:
    """Indicator rows are free, and semi-continuous columns reach to zero."""
    is_free = np.array([row.switch is not None for row in source._rows], bool)
    may_vanish = np.array([column.is_semicontinuous for column in source._columns], bool)
    rows = problem.rows
    return replace(
        problem,
        lower=np.where(may_vanish, problem.lower.clip(max=0), problem.lower),
        upper=np.where(may_vanish, problem.upper.clip(min=0), problem.upper),
        rows=Rows(
            rows.matrix, np.where(is_free, -inf, rows.lower), np.where(is_free, inf, rows.upper)
        ),
    )


def with_conditions(problem: Problem, source: glp_prob) -> Problem:
    """The columns and rows that state them come after the problem's own."""
    conditional, count = [], len(problem.cost)
    for number, switch in switches_of(source).items():
        columns, entries, lower, upper = problem.rows.row(number)
        conditional.append(
            ConditionalRow(switch, columns.tolist(), entries.tolist(), lower, upper, None)
        )
    places = [k for k, column in enumerate(source._columns) if column.is_semicontinuous]
    for binary, k in enumerate(places, count):
        bounds = float(problem.lower[k]), float(problem.upper[k])
        conditional.append(ConditionalRow((binary, True), [k], [1.0], *bounds, None))
        conditional.append(ConditionalRow((binary, False), [k], [1.0], 0.0, 0.0, None))
    added = len(places)
    problem = without_conditions(problem, source).extended(np.zeros(added), np.ones(added))
    problem.is_integer[count:] = True
    return with_conditional_rows(problem, conditional, (), Clock())[0]
