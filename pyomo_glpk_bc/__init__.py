"""Branch-and-cut for Pyomo, with lazy constraints and cuts written as Pyomo expressions.

Importing this package registers the solvers ``"glpk_bc"`` and ``"glpk_bc_persistent"`` with both of
Pyomo's factories.
"""

from importlib import import_module as _import_module
from sys import modules as _modules
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pyomo_glpk_bc import _compiled

_compiled.install()

# The compiled modules can be imported only from here on.
from pyomo_glpk_bc.engine.interface.errors import DebugSolutionError, Error
from pyomo_glpk_bc.errors import (
    ArgumentError,
    ExpiredError,
    ModelError,
    OptionError,
    SolverWarning,
    StateError,
)
from pyomo_glpk_bc.hooks.decorators import (
    branching_rule,
    callback,
    cut_generator,
    heuristic,
    lazy_constraint,
    node_preprocessor,
    node_selector,
    on_incumbent,
    on_progress,
)
from pyomo_glpk_bc.plugin.benders import benders_subproblem
from pyomo_glpk_bc.plugin.dantzig_wolfe import dantzig_wolfe_subproblem, pricer
from pyomo_glpk_bc.plugin.registration import register as _register
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.version import __version__

_register()

# Models and solvers that earlier releases have pickled name these modules.
for _old, _new in (("runner", "session.runner"), ("engine.callback", "engine.interface.callback")):
    _modules[f"{__name__}.{_old}"] = _import_module(f"{__name__}.{_new}")

if _TYPE_CHECKING:
    from pyomo_glpk_bc import glp, graphs
    from pyomo_glpk_bc.arrays import milp
    from pyomo_glpk_bc.hooks.node import Node, Submission, Tree
    from pyomo_glpk_bc.hooks.pricing import PricingNode
    from pyomo_glpk_bc.hooks.rows import Branches, Row
    from pyomo_glpk_bc.plugin.answers import Solution
    from pyomo_glpk_bc.plugin.best_solutions import best_solutions
    from pyomo_glpk_bc.plugin.infeasibility import InfeasibleSet, explain_infeasibility
    from pyomo_glpk_bc.plugin.objectives import pareto_front, solve_in_order
    from pyomo_glpk_bc.plugin.repair import least_repair
    from pyomo_glpk_bc.report.page import Report

__all__ = [
    "ArgumentError",
    "Branches",
    "DebugSolutionError",
    "Error",
    "ExpiredError",
    "InfeasibleSet",
    "ModelError",
    "Node",
    "OptionError",
    "PricingNode",
    "Report",
    "Row",
    "Solution",
    "SolverWarning",
    "StateError",
    "Statistics",
    "Submission",
    "Tree",
    "__version__",
    "benders_subproblem",
    "best_solutions",
    "branching_rule",
    "callback",
    "cut_generator",
    "dantzig_wolfe_subproblem",
    "explain_infeasibility",
    "glp",
    "graphs",
    "heuristic",
    "lazy_constraint",
    "least_repair",
    "milp",
    "node_preprocessor",
    "node_selector",
    "on_incumbent",
    "on_progress",
    "pareto_front",
    "pricer",
    "solve_in_order",
]

# What a plain solve does not need is imported on its first use.
_HOMES = {
    "milp": "arrays",
    "PricingNode": "hooks.pricing",
    "Report": "report.page",
    "Solution": "plugin.answers",
    "best_solutions": "plugin.best_solutions",
    "least_repair": "plugin.repair",
    **dict.fromkeys(("pareto_front", "solve_in_order"), "plugin.objectives"),
    **dict.fromkeys(("Node", "Submission", "Tree"), "hooks.node"),
    **dict.fromkeys(("Branches", "Row"), "hooks.rows"),
    **dict.fromkeys(("InfeasibleSet", "explain_infeasibility"), "plugin.infeasibility"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("glp", "graphs"):
            return _import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]
