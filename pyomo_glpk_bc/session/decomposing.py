"""Chooses the decomposition that a model is marked for, and runs it."""

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Decomposition
from pyomo_glpk_bc.engine.decomposition.benders.solving import Benders
from pyomo_glpk_bc.engine.decomposition.benders.splitting import (
    block_numbers,
    blocks_of,
    entries_in_blocks,
)
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.solving import CannotDecompose, DantzigWolfe
from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.result import Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import entry_rows
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import ModelAdapter


def decomposition_of(adapter: ModelAdapter) -> Decomposition | None:
    if adapter.priced is not None:
        blocks = adapter.priced.blocks(adapter)
        return DantzigWolfe(adapter.problem, blocks) if blocks else None
    _validate_benders_blocks(adapter)
    return Benders(adapter.problem, adapter.schedules, FIRST_HOOK_SOURCE + len(adapter.hooks))


def solve_decomposed(
    adapter: ModelAdapter,
    decomposition: Decomposition,
    settings: Settings,
    hooks: Callback | None,
    clock: Clock,
    monitor: Monitor | None,
    start: Start | None,
) -> Result:
    try:
        result = decomposition.solve(settings, hooks, clock, monitor, start)
    except CannotDecompose as error:
        raise ModelError(str(error)) from None
    if adapter.priced is not None and isinstance(decomposition, DantzigWolfe):
        copies = [] if result.solution is None else decomposition.copies_in(result.solution)
        adapter.priced.hand_over(adapter, result.solution, copies, result.status == Status.OPTIMAL)
    return result


def _validate_benders_blocks(adapter: ModelAdapter) -> None:
    problem, every_row, name_of = adapter.problem, adapter.problem.all_rows(), adapter.column_name
    block_of = block_numbers(problem, blocks_of(adapter.schedules))
    for each in problem.ordered_sets:
        for column in each.columns[block_of[each.columns] >= 0][:1]:
            raise ModelError(
                f"the variable {name_of(column)} is in an SOS set, so it cannot belong to a "
                "Benders subproblem; declare it outside the block"
            )
    rows, columns = entries_in_blocks(every_row, block_of)
    for place in np.flatnonzero((np.diff(rows) == 0) & (np.diff(block_of[columns]) != 0))[:1]:
        first, second = map(name_of, columns[place : place + 2])
        raise ModelError(
            f"the constraint {adapter.row_name(rows[place])} ties two Benders subproblems, through "
            f"{first} and {second}; mark one block that holds both, or neither"
        )
    integers = np.flatnonzero(problem.is_integer & (block_of >= 0))
    owner_of = np.full(len(every_row), -1)
    owner_of[rows] = block_of[columns]
    owners, links = owner_of[entry_rows(every_row.matrix)], every_row.matrix.indices
    is_unfit = (block_of < 0) & ~problem.are_binary() & (problem.lower < problem.upper)
    for place in np.flatnonzero(is_unfit[links] & np.isin(owners, block_of[integers]))[:1]:
        integer = integers[block_of[integers] == owners[place]][0]
        raise ModelError(
            f"the variable {name_of(integer)} is integer, so its Benders subproblem may depend "
            f"only on binaries of the master. But it depends on {name_of(links[place])}"
        )
