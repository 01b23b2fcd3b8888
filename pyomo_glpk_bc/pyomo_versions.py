"""Pyomo's new solver interface under today's names, in every Pyomo that the package supports.

Pyomo 6.9.2 moved the interface into ``common`` and gave it exceptions of its own; before, it raised
a RuntimeError. Pyomo 6.10.1 renamed the loader of solutions.
"""

from pyomo.version import version_info

if version_info[:3] >= (6, 9, 2):
    from pyomo.contrib.solver.common import solution_loader as _loaders
    from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase, SolverBase
    from pyomo.contrib.solver.common.config import AutoUpdateConfig, BranchAndBoundConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.util import (
        IncompatibleModelError,
        NoDualsError,
        NoFeasibleSolutionError,
        NoOptimalSolutionError,
        NoReducedCostsError,
        NoSolutionError,
    )
else:
    from pyomo.common.errors import PyomoException as IncompatibleModelError
    from pyomo.contrib.solver import solution as _loaders
    from pyomo.contrib.solver.base import PersistentSolverBase, SolverBase
    from pyomo.contrib.solver.config import AutoUpdateConfig, BranchAndBoundConfig
    from pyomo.contrib.solver.factory import SolverFactory
    from pyomo.contrib.solver.results import Results, SolutionStatus, TerminationCondition

    def _error(name: str, text: str) -> type:
        def __str__(self: Exception) -> str:
            return text

        return type(name, (RuntimeError,), {"__str__": __str__, "__module__": __name__})

    Availability = SolverBase.Availability
    NoDualsError = _error("NoDualsError", "Solver does not currently have valid duals.")
    NoReducedCostsError = _error(
        "NoReducedCostsError", "Solver does not currently have valid reduced costs."
    )
    NoSolutionError = _error("NoSolutionError", "Solver does not currently have a valid solution.")
    NoFeasibleSolutionError = _error(
        "NoFeasibleSolutionError", "A feasible solution was not found, so none can be loaded."
    )
    NoOptimalSolutionError = _error(
        "NoOptimalSolutionError", "Solver did not find the optimal solution."
    )

SolutionLoader = getattr(_loaders, "SolutionLoader", None) or _loaders.SolutionLoaderBase
#: The entry of the results that holds the configuration.
CONFIG_ENTRY = "solver_config" if "solver_config" in Results() else "solver_configuration"

__all__ = [
    "CONFIG_ENTRY",
    "AutoUpdateConfig",
    "Availability",
    "BranchAndBoundConfig",
    "IncompatibleModelError",
    "NoDualsError",
    "NoFeasibleSolutionError",
    "NoOptimalSolutionError",
    "NoReducedCostsError",
    "NoSolutionError",
    "PersistentSolverBase",
    "Results",
    "SolutionLoader",
    "SolutionStatus",
    "SolverBase",
    "SolverFactory",
    "TerminationCondition",
]
