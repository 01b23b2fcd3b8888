"""Every lazy hook that the user wrote is enforced, or the user is told."""

import io
import pickle
from functools import partial

import pulp
import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.repn.plugins.lp_writer import LPWriter

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC
from tests.random_models import PLAIN, solve

pytestmark = pytest.mark.filterwarnings("error::pyomo_glpk_bc.SolverWarning")


def triple():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 9))
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


def cap(index, m, node):
    yield m.x[index] <= 1


def first_cap(m, node):
    yield m.x[0] <= 1


class Cap:
    def __init__(self, index):
        self.index = index

    def __call__(self, m, node):
        yield m.x[self.index] <= 1


@pytest.mark.parametrize(
    "make",
    [
        lambda k: partial(cap, k),
        lambda k: lambda m, node: m.x[k] <= 1,
        Cap,
        lambda k: Cap(k).__call__,
    ],
)
def test_hooks_without_a_name_of_their_own_add_up(make):
    m = triple()
    for index in range(3):
        bc.lazy_constraint(m)(make(index))
    statistics = solve(m)
    assert statistics.objective == 3 and len(statistics.hooks) == 3


def test_a_named_hook_that_is_replaced_unused_draws_a_warning():
    m = triple()

    def attach(index):
        @bc.lazy_constraint(m)
        def capped(m, node):
            yield m.x[index] <= index

    attach(0)
    attach(0)
    with pytest.warns(bc.SolverWarning, match="'capped' replaces another"):
        attach(1)
    assert solve(m).objective == 19
    m.capped.deactivate()
    attach(2)
    assert solve(m).objective == 20


CELL = "@bc.lazy_constraint(m)\ndef capped(m, node):\n    yield m.x[0] <= {}\n"


@pytest.mark.parametrize("solves_between", [False, True])
def test_running_a_cell_again_replaces_its_hook_quietly(solves_between):
    m = triple()
    notebook = {"bc": bc, "m": m}
    for number, most in enumerate([1, 1, 5]):
        exec(compile(CELL.format(most), f"<cell {number}>", "exec"), notebook)
        assert not solves_between or solve(m).objective == 18 + most
    assert solve(m).objective == 23


def test_running_a_cell_of_lambdas_again_replaces_them():
    m = triple()
    cell = (
        "for k in range(2): bc.lazy_constraint(m)(lambda m, node, k=k, most=most: m.x[k] <= most)"
    )
    notebook = {"bc": bc, "m": m}
    for most in (1, 4):
        notebook["most"] = most
        exec(compile(cell, "<cell>", "exec"), notebook)
    statistics = solve(m)
    assert statistics.objective == 17 and len(statistics.hooks) == 2


def test_a_lambda_that_replaces_one_of_an_earlier_solve_draws_a_warning():
    m = triple()
    bc.lazy_constraint(m)(lambda m, node: m.x[0] <= 1)
    assert solve(m).objective == 19
    with pytest.warns(bc.SolverWarning, match="replaces another"):
        bc.lazy_constraint(m)(lambda m, node: m.x[0] <= 2)
    assert solve(m).objective == 20


@pytest.mark.parametrize(
    "kinds", [(bc.lazy_constraint, bc.cut_generator), (bc.cut_generator, bc.lazy_constraint)]
)
def test_one_function_may_be_hooks_of_two_kinds(kinds):
    inner, outer = kinds
    attached, stacked, mixed = triple(), triple(), triple()
    for _ in range(2):
        for kind in kinds:
            kind(attached)(first_cap)
    stacked.both = outer(inner(first_cap))
    outer(mixed)(inner(first_cap))
    for m in (attached, stacked, mixed, stacked.clone(), pickle.loads(pickle.dumps(stacked))):
        statistics = solve(m)
        assert statistics.objective == 19 and len(statistics.hooks) == 2
        with pytest.raises(ValueError, match="LazyConstraint"):
            LPWriter().write(m, io.StringIO())


def test_pyomo_warns_about_an_assignment_that_loses_a_lazy_hook(caplog):
    m = triple()
    m.LazyConstraint()(first_cap)
    m.CutGenerator()(first_cap)
    assert "Implicitly replacing" in caplog.text


def test_a_forgotten_hook_is_reported_though_a_namesake_is_attached():
    m = triple()
    bc.lazy_constraint(first_cap)
    bc.cut_generator(m)(first_cap)
    with pytest.warns(bc.SolverWarning, match="never attached"):
        solve(m)


def test_writers_refuse_a_kernel_model_while_it_has_a_lazy_hook(tmp_path):
    m = kernel.block()
    m.x = kernel.variable(lb=0, ub=3)
    m.gain = kernel.objective(-m.x)
    hook = bc.lazy_constraint(m, name="cap")(lambda m, node: m.x <= 1)
    for model in (m, m.clone()):
        with pytest.raises(ValueError, match="LazyConstraints"):
            model.write(str(tmp_path / "model.lp"))
        assert solve(model).objective == -1
    kernel.pprint(m, stream=io.StringIO())
    hook.deactivate()
    m.write(str(tmp_path / "model.lp"))


def linked():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.z = pyo.Var()
    m.same = pyo.Constraint(expr=m.x == m.y)
    m.above = pyo.Constraint(expr=m.z <= m.y)
    m.gain = pyo.Objective(expr=m.z, sense=pyo.maximize)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x] = 10
    return m


TRANSFORMATIONS = {
    "core.scale_model": lambda m: {"rename": False},
    "contrib.aggregate_vars": lambda m: {},
    "contrib.fourier_motzkin_elimination": lambda m: {"vars_to_eliminate": [m.x]},
}


@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_a_row_on_a_transformed_variable_is_refused(name):
    m = linked()
    bc.lazy_constraint(m, name="cap")(lambda m, node: m.x <= 5)
    if "fourier" in name:
        # It minds any component that it does not know.
        m.cap.deactivate()
    pyo.TransformationFactory(name).apply_to(m, **TRANSFORMATIONS[name](m))
    m.cap.activate()
    with pytest.warns(bc.SolverWarning, match=name), pytest.raises(bc.ModelError, match=name):
        solve(m.clone())


def test_a_hook_may_be_written_for_the_scaled_model():
    m = pyo.TransformationFactory("core.scale_model").create_using(linked(), rename=False)
    bc.lazy_constraint(m)(lambda m, node: m.x <= 50)
    assert solve(m.clone()).objective == pytest.approx(5)


def test_a_clone_whose_hook_reads_the_original_draws_a_warning():
    m = triple()
    m.most = pyo.Param(initialize=1, mutable=True)
    bc.lazy_constraint(m, name="data")(lambda model, node: model.x[1] <= m.most)
    assert solve(m.clone()).objective == 19
    bc.lazy_constraint(m, name="blind")(
        lambda model, node: model.x[0] <= 1 if m.x[0].value else None
    )
    with pytest.warns(bc.SolverWarning, match="'blind' runs on a copy.* x of the original"):
        solve(m.clone())
    assert solve(m).objective == 11


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.cuts.add(m.x[0] <= 1), r"constraint cuts\[1\]"),
        (lambda m: m.spare.activate(), "constraint spare"),
        (lambda m: m.loose.set_value(m.x[0] <= 1), "constraint loose"),
        (lambda m: m.x[0].setub(1), r"bound of x\[0\]"),
    ],
)
def test_an_edit_to_the_model_is_no_row(edit, words):
    m = triple()
    m.cuts, m.loose = pyo.ConstraintList(), pyo.Constraint(expr=m.x[0] <= 20)
    m.spare = pyo.Constraint(expr=m.x[0] <= 1)
    m.spare.deactivate()
    bc.lazy_constraint(m)(lambda m, node: edit(m) and None)
    with pytest.warns(bc.SolverWarning, match=words):
        solve(m)


def test_a_row_may_be_both_added_and_yielded():
    m = triple()
    m.cuts = pyo.ConstraintList()
    bc.lazy_constraint(m)(lambda m, node: m.cuts.add(m.x[0] <= 1))
    assert solve(m).objective == 19


def test_pulp_hooks():
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, 5, "Integer") for name in "xy")
    problem += 2 * x + y

    @bc.lazy_constraint(problem)
    def solver(problem, node):
        yield x <= 1

    for _ in range(2):
        problem.solve(GLPK_BC(msg=False))
        assert x.value() == 1

    @bc.lazy_constraint(problem)
    def forgets(problem, node):
        problem += y <= 1

    with pytest.warns(bc.SolverWarning, match="added the constraint"):
        problem.solve(GLPK_BC(msg=False))


def test_a_candidate_from_outside_the_node_comes_with_the_models_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Binary)
    m.fits = pyo.Constraint(expr=2 * m.x[2] + 2 * m.x[3] <= 3)
    m.gain = pyo.Objective(expr=m.x[0] + 5 * m.x[1] + 4 * m.x[2] + 4 * m.x[3], sense=pyo.maximize)

    @bc.lazy_constraint(m, local=True)
    def not_both(m, node):
        lower, upper = node.bounds(m.x[0])
        assert lower <= m.x[0].value <= upper
        yield m.x[1] + (lower if lower == upper else m.x[0]) <= 1 if m.x[1].value else None

    bc.branching_rule(m, max_depth=0)(lambda m, node: bc.Branches(m.x[0] <= 0, m.x[0] >= 1))
    bc.heuristic(m)(lambda m, node: (m.x, [1, 1, 1, 0]) if node.depth else None)
    assert solve(m, **PLAIN).objective == 9


def test_a_row_that_a_generator_returns_counts():
    m = triple()

    @bc.lazy_constraint(m)
    def mixed(m, node):
        yield m.x[0] <= 1
        return m.x[1] <= 1

    assert solve(m).objective == 11


def test_a_deactivated_block_is_not_solved_as_an_empty_model():
    m = triple()
    m.deactivate()
    with pytest.raises(bc.ModelError, match="deactivated"):
        solve(m)
