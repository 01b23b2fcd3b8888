"""A whole solve: presolve, search and the result."""

from math import inf

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.problem import Problem
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.search.ledger import Ledger
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.settings import Settings


def solve(problem: Problem, settings: Settings, callback: Callback | None = None) -> Result:
    clock = Clock(settings.time_limit)
    ledger = Ledger()
    search = Search(problem, Model(problem), None, settings, clock, ledger, callback)
    try:
        status = search.run()
    finally:
        search.close()
    solution = ledger.solutions[-1][1] if ledger.solutions else None
    return Result(status, solution, ledger.incumbent_objective, search.lower_bound, clock.elapsed, ledger)
