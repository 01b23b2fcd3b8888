"""Branch-and-cut for Pyomo, with lazy constraints and cuts written as Pyomo expressions.

Importing this package registers the solver ``"glpk_bc"`` with both of Pyomo's factories.
"""

from pyomo.contrib.solver.common.factory import SolverFactory as _SolverFactory

from pyomo_glpk_bc import glp
from pyomo_glpk_bc.arrays import milp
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
from pyomo_glpk_bc.hooks.node import Node, Submission, Tree
from pyomo_glpk_bc.hooks.rows import Branches, Row
from pyomo_glpk_bc.plugin.classic import ClassicSolver as _ClassicSolver
from pyomo_glpk_bc.plugin.registries import enter_in_registries as _enter_in_registries
from pyomo_glpk_bc.plugin.solver import Solver as _Solver
from pyomo_glpk_bc.report.page import Report
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.version import __version__

__all__ = [
    "ArgumentError",
    "Branches",
    "DebugSolutionError",
    "Error",
    "ExpiredError",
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
    "branching_rule",
    "callback",
    "cut_generator",
    "glp",
    "heuristic",
    "lazy_constraint",
    "milp",
    "node_preprocessor",
    "node_selector",
    "on_incumbent",
]

_SolverFactory.register("glpk_bc", doc="Branch-and-cut with lazy constraints and cuts as hooks")(
    _Solver, _ClassicSolver
)
_enter_in_registries()
