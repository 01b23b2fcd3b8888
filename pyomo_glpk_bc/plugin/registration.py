"""Enters the solvers in both of Pyomo's factories."""

from pyomo.opt import SolverFactory as ClassicFactory

from pyomo_glpk_bc.plugin.classic import ClassicSolver
from pyomo_glpk_bc.plugin.persistent import PersistentClassicSolver, PersistentNewSolver
from pyomo_glpk_bc.plugin.registries import enter_in_registries
from pyomo_glpk_bc.plugin.solver import Solver
from pyomo_glpk_bc.pyomo_versions import SolverFactory


def register() -> None:
    for new, classic, summary in (
        (Solver, ClassicSolver, "Branch-and-cut with lazy constraints and cuts as hooks"),
        (PersistentNewSolver, PersistentClassicSolver, "glpk_bc, going on from its last solve"),
    ):
        SolverFactory.register(new.name, doc=summary)(new)
        # That has put a wrapper of the new solver here, which the classic one replaces.
        ClassicFactory.register(new.name, doc=summary)(classic)
    enter_in_registries()
