"""Branch-and-cut for Pyomo, with lazy constraints and cuts written as Pyomo expressions.

Importing this package registers the solvers ``"glpk_bc"`` and ``"glpk_bc_persistent"`` with both of
Pyomo's factories.
"""

import gc as _gc
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pyomo_glpk_bc import _compiled

_compiled.install()

# The imports make many objects that stay, and would set off a walk through all of Pyomo's too.
_was_collecting = _gc.isenabled()
_gc.disable()
try:
    from pyomo_glpk_bc.errors import (
        ArgumentError,
        DebugSolutionError,
        Error,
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
    )
    from pyomo_glpk_bc.plugin.benders import benders_subproblem
    from pyomo_glpk_bc.plugin.registration import register as _register
    from pyomo_glpk_bc.report.statistics import Statistics
    from pyomo_glpk_bc.version import __version__

    _register()
finally:
    # This moves them to the oldest generation unseen. What the user has frozen is to stay so.
    if not _gc.get_freeze_count():
        _gc.freeze()
        _gc.unfreeze()
    if _was_collecting:
        _gc.enable()

if _TYPE_CHECKING:
    from pyomo_glpk_bc import glp
    from pyomo_glpk_bc.arrays import milp
    from pyomo_glpk_bc.hooks.node import Node, Submission, Tree
    from pyomo_glpk_bc.hooks.rows import Branches, Row
    from pyomo_glpk_bc.plugin.infeasibility import InfeasibleSet, explain_infeasibility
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
    "Report",
    "Row",
    "SolverWarning",
    "StateError",
    "Statistics",
    "Submission",
    "Tree",
    "__version__",
    "benders_subproblem",
    "branching_rule",
    "callback",
    "cut_generator",
    "explain_infeasibility",
    "glp",
    "heuristic",
    "lazy_constraint",
    "milp",
    "node_preprocessor",
    "node_selector",
    "on_incumbent",
]

# What a plain solve does not need is imported on its first use.
_HOMES = {
    "milp": "arrays",
    "Report": "report.page",
    **dict.fromkeys(("Node", "Submission", "Tree"), "hooks.node"),
    **dict.fromkeys(("Branches", "Row"), "hooks.rows"),
    **dict.fromkeys(("InfeasibleSet", "explain_infeasibility"), "plugin.infeasibility"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "glp":
            return _import_module(f"{__name__}.glp")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]
