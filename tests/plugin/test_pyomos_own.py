"""The installed Pyomo's own cross-solver tests and test models, run on our solver."""

import ast
import inspect
import re
import unittest
from itertools import product
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs
from pyomo.contrib.solver.tests.solvers import test_solvers as upstream
from pyomo.core.kernel.block import IBlock
from pyomo.solvers.tests.models.base import all_models

import pyomo_glpk_bc  # noqa: F401 - registers the solver
from pyomo_glpk_bc.pyomo_versions import SolverFactory

LISTS = re.compile(r"\b(all|mip|dual|sos)_solvers\b")
SOLVERS = pytest.mark.parametrize("solver", ["glpk_bc", "glpk_bc_persistent"])


def cross_solver_tests():
    """Pyomo expands each test for its own solvers at import, so take the unexpanded function."""
    for group in ast.parse(Path(upstream.__file__).read_text(encoding="utf-8")).body:
        for test in group.body if isinstance(group, ast.ClassDef) else ():
            if any(LISTS.search(ast.unparse(each)) for each in getattr(test, "decorator_list", ())):
                case = getattr(upstream, group.name)
                expanded = next(name for name in vars(case) if re.match(rf"{test.name}_\d+_", name))
                yield pytest.param(
                    case,
                    inspect.getclosurevars(getattr(case, expanded)).nonlocals["func"],
                    id=f"{group.name}.{test.name}",
                )


@SOLVERS
@pytest.mark.parametrize(("case", "test"), list(cross_solver_tests()))
def test_cross_solver(case, test, solver):
    arguments = (case(), solver, SolverFactory.get_class(solver), None)
    test(*arguments[: len(inspect.signature(test).parameters)])


MODELS = [
    name
    for name in all_models()
    if all_models(name).capabilities <= {"linear", "integer", "sos1", "sos2"}
]


def reference_objective(model):
    """By HiGHS, on every choice of the variables that the SOS sets leave free."""
    if isinstance(model, IBlock) or model.name == "LP_compiled":
        return None
    sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    windows = [range(max(each.num_variables() - each.level + 1, 1)) for each in sets]
    model.pin = pyo.ConstraintList()
    for each in sets:
        each.deactivate()
    found = []
    for firsts in product(*windows):
        model.pin.clear()
        for each, first in zip(sets, firsts, strict=True):
            for place, variable in enumerate(each.get_variables()):
                if not first <= place < first + each.level:
                    model.pin.add(variable == 0)
        highs = Highs()
        highs.config.load_solution = False
        if (value := highs.solve(model).best_feasible_objective) is not None:
            found.append(value)
    return min(found) if objective_of(model).sense == pyo.minimize else max(found)


def objective_of(model):
    return next(model.component_data_objects(pyo.Objective, active=True), None)


@SOLVERS
@pytest.mark.parametrize("name", MODELS)
def test_model(name, solver):
    """Pyomo's wheel lacks the stored answers, so HiGHS solves each model, or its AML twin."""
    # HiGHS's interface reads neither kernel models nor compiled rows.
    plain = re.sub("_kernel$", "", name)
    case, twin = all_models(name)(), all_models(plain if plain in MODELS else name)()
    case.generate_model(["dual", "rc", "slack"])
    case.warmstart_model()
    _, results = case.solve(solver, "python", {}, {}, True, False)
    case.post_solve_test_validation(unittest.TestCase(), results)
    if results.solver.termination_condition != pyo.TerminationCondition.optimal:
        assert re.search("unbounded|infeasible", name)
        return
    if isinstance(case.model, IBlock):
        case.model.load_solution(results.Solution)
    else:
        case.model.solutions.load_from(results)
    for constraint in case.model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = constraint.to_bounded_expression(True)
        assert lower is None or pyo.value(body) >= lower - 1e-6
        assert upper is None or pyo.value(body) <= upper + 1e-6
    if Path(case.results_file).exists():
        is_valid, complaint = case.validate_current_solution(suffixes=case.test_suffixes)
        assert is_valid, complaint
    twin.generate_model([])
    if (
        objective_of(case.model) is not None
        and (expected := reference_objective(twin.model)) is not None
    ):
        assert pyo.value(objective_of(case.model)) == pytest.approx(expected, abs=1e-6)
