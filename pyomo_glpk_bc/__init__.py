"""Branch-and-cut for Pyomo, with lazy constraints and cuts written as Pyomo expressions.

Importing this package registers the solvers ``"glpk_bc"`` and ``"glpk_bc_persistent"`` with both of
Pyomo's factories.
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
from pyomo_glpk_bc.plugin import persistent as _persistent
from pyomo_glpk_bc.plugin.benders import benders_subproblem
from pyomo_glpk_bc.plugin.classic import ClassicSolver as _ClassicSolver
from pyomo_glpk_bc.plugin.infeasibility import InfeasibleSet, explain_infeasibility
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

_SolverFactory.register("glpk_bc", doc="Branch-and-cut with lazy constraints and cuts as hooks")(
    _Solver, _ClassicSolver
)
_SolverFactory.register(_persistent.NAME, doc="glpk_bc, going on from its last solve")(
    _persistent.PersistentNewSolver, _persistent.PersistentClassicSolver
)
_enter_in_registries()
