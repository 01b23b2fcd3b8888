"""All that a searcher needs to join a tree whose root another has solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.interface.warm_start import WarmStartData
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import LabelledRow, SharedKnowledge
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.state.context import TreeContext
from pyomo_glpk_bc.engine.state.searcher import Searcher
from pyomo_glpk_bc.engine.support.clock import Clock

#: Searchers' ranges of node ids are this far apart.
ID_RANGE = 10**10
# What it takes to set up a searcher, for each nonzero and column.
_SETUP_WORK = 200
_HISTORY_FIELDS = ("root_bound", "uncut_bound", "restarts", "has_refused", "work")


@dataclass(frozen=True)
class RootSnapshot:
    #: Its solver is that of any clock, which it takes as a keyword.
    task: Task
    warm_start: WarmStartData
    root_facts: Any
    #: The global bounds.
    knowledge: SharedKnowledge
    history_fields: dict[str, Any]

    @staticmethod
    def of(exchange: Exchange, task: Task, solve: Callable[..., Any]) -> "RootSnapshot":
        """This opens the first searcher's tree."""
        exchange.open(0)
        fields = exchange.history.values_of(_HISTORY_FIELDS)
        fields["work"] += exchange.work
        settings = replace(task.settings, threads=1, client=None, node_limit=np.inf)
        task = replace(task, settings=settings, solver=solve)
        warm_start = exchange.search.save_for_restart()
        return RootSnapshot(
            task, warm_start, exchange.root_facts(), exchange.export_knowledge(), fields
        )

    def searcher(
        self,
        number: int,
        clock: Clock,
        history: SolveHistory,
        callback: Callback | None,
        rows: list[LabelledRow],
    ) -> Exchange:
        """One without nodes. The number sets its seed and its ids apart."""
        history.assign(self.history_fields)
        solve: Any = self.task.solver
        task = replace(
            self.task,
            settings=replace(self.task.settings, seed=self.task.settings.seed + number),
            solver=lambda *arguments: solve(*arguments, clock=clock),
        )
        searcher = Searcher(
            TreeContext(task, Model(task.original), history, clock), callback is not None
        )
        exchange = Exchange(searcher, Search(searcher, callback))
        exchange.adopt_rows(rows)
        exchange.search.load_warm_start(self.warm_start)
        exchange.join(self.root_facts, number * ID_RANGE)
        exchange.import_knowledge(self.knowledge)
        exchange.search.prepare_to_join()
        return exchange


def setup_work(task: Task) -> int:
    return _SETUP_WORK * (task.problem.rows.matrix.nnz + len(task.problem.cost))
