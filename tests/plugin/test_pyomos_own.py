"""The installed Pyomo's own cross-solver tests and test models, run on our solver."""

import ast
import inspect
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.tests.solvers import test_solvers as upstream
from pyomo.core.kernel.block import IBlock
from pyomo.solvers.tests.models.base import all_models

import pyomo_glpk_bc  # noqa: F401 - registers the solver

LISTS = re.compile(r"\b(all|mip|dual|sos)_solvers\b")


def cross_solver_tests():
    """Pyomo expands each test for its own solvers at import, so take the unexpanded function."""
    for group in ast.parse(Path(upstream.__file__).read_text(encoding="utf-8")).body:
        for test in group.body if isinstance(group, ast.ClassDef) else ():
            if any(LISTS.search(ast.unparse(each)) for each in getattr(test, "decorator_list", ())):
                case = getattr(upstream, group.name)
                expanded = next(name for name in vars(case) if re.match(rf"{test.name}_\d+_", name))
                yield pytest.param(
                    case, inspect.unwrap(getattr(case, expanded)), id=f"{group.name}.{test.name}"
                )


@pytest.mark.parametrize(("case", "test"), list(cross_solver_tests()))
def test_cross_solver(case, test):
    arguments = (case(), "glpk_bc", SolverFactory.get_class("glpk_bc"), None)
    test(*arguments[: len(inspect.signature(test).parameters)])


MODELS = [
    name
    for name in all_models()
    if all_models(name).capabilities <= {"linear", "integer", "sos1", "sos2"}
]


@pytest.mark.parametrize("load_solutions", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_model(name, load_solutions):
    case = all_models(name)()
    case.generate_model(["dual", "rc", "slack"])
    case.warmstart_model()
    _, results = case.solve("glpk_bc", "python", {}, {}, True, load_solutions)
    case.post_solve_test_validation(None, results)
    if results.solver.termination_condition != pyo.TerminationCondition.optimal:
        assert re.search("unbounded|infeasible", name)
        return
    if not load_solutions:
        if isinstance(case.model, IBlock):
            case.model.load_solution(results.Solution)
        else:
            case.model.solutions.load_from(results)
    is_valid, complaint = case.validate_current_solution(suffixes=case.test_suffixes)
    assert is_valid, complaint
