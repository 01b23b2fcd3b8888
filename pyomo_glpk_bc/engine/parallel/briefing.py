"""All that a searcher needs to join a tree whose root another has solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.core.commons import Commons
from pyomo_glpk_bc.engine.core.searcher import Searcher
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.legacy import Legacy
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.plain import LabelledRow, Lessons
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.task import Task

#: Searchers' ranges of node ids are this far apart.
ID_RANGE = 10**10
# What it takes to set up a searcher, for each nonzero and column.
_SETUP_WORK = 200
_LEDGER_FIELDS = ("root_bound", "uncut_bound", "restarts", "has_refused", "work")


@dataclass(frozen=True)
class Briefing:
    #: Its solver is that of any clock, which it takes as a keyword.
    task: Task
    legacy: Legacy
    root_facts: Any
    #: The global bounds.
    lessons: Lessons
    ledger_fields: dict[str, Any]

    @staticmethod
    def of(exchange: Exchange, task: Task, solve: Callable[..., Any]) -> "Briefing":
        """This opens the first searcher's tree."""
        exchange.open(0)
        fields = {name: getattr(exchange.ledger, name) for name in _LEDGER_FIELDS}
        fields["work"] += exchange.work
        settings = replace(task.settings, threads=1, client=None, node_limit=np.inf)
        task = replace(task, settings=settings, solver=solve)
        legacy = exchange.search.bequeath()
        return Briefing(task, legacy, exchange.root_facts(), exchange.teach(), fields)

    def searcher(
        self,
        number: int,
        clock: Clock,
        ledger: Ledger,
        callback: Callback | None,
        rows: list[LabelledRow],
    ) -> Exchange:
        """One without nodes. The number sets its seed and its ids apart."""
        for name, value in self.ledger_fields.items():
            setattr(ledger, name, value)
        solve: Any = self.task.solver
        task = replace(
            self.task,
            settings=replace(self.task.settings, seed=self.task.settings.seed + number),
            solver=lambda *arguments: solve(*arguments, clock=clock),
        )
        searcher = Searcher(
            Commons(task, Model(task.original), ledger, clock), callback is not None
        )
        exchange = Exchange(searcher, Search(searcher, callback))
        exchange.adopt_rows(rows)
        exchange.search.inherit(self.legacy)
        exchange.join(self.root_facts, number * ID_RANGE)
        exchange.learn(self.lessons)
        exchange.search.prepare_to_join()
        return exchange


def setup_work(task: Task) -> int:
    return _SETUP_WORK * (task.problem.rows.matrix.nnz + len(task.problem.cost))
