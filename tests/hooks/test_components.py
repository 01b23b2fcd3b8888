import io
import pickle
import warnings

import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.repn.plugins.lp_writer import LPWriter

import pyomo_glpk_bc as bc
from tests.random_models import PLAIN, knapsack, solve


def total(m):
    return m.x[0] + m.x[1]


def pair(m=None):
    m = pyo.ConcreteModel() if m is None else m
    m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 5))
    m.total = pyo.Objective(rule=total, sense=pyo.maximize)
    return m


def cap(m, node):
    yield m.x[0] + m.x[1] <= 7


@bc.lazy_constraint(pair())
def rebound_cap(m, node):
    yield m.x[0] + m.x[1] <= 7


SPELLINGS = {
    "attached": lambda m, f: bc.lazy_constraint(m)(f),
    "bare": lambda m, f: setattr(m, f.__name__, bc.lazy_constraint(f)),
    "options only": lambda m, f: setattr(m, f.__name__, bc.lazy_constraint(every=2)(f)),
    "pyomo": lambda m, f: m.LazyConstraint(every=2)(f),
}


@pytest.mark.parametrize("attach", SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_makes_a_component_that_replaces_its_namesake_quietly(attach, caplog):
    m = pair()
    attach(m, cap)
    assert m.cap.name == "cap" and m.cap.parent_block() is m and solve(m).objective == 7

    def looser(m, node):
        yield m.x[0] + m.x[1] <= 8

    looser.__name__ = "cap"
    attach(m, looser)
    assert solve(m).objective == 8 and not caplog.records


@pytest.mark.parametrize(
    "name",
    [
        "CutGenerator",
        "Heuristic",
        "BranchingRule",
        "NodeSelector",
        "NodePreprocessor",
        "OnIncumbent",
        "Callback",
    ],
)
def test_advice_has_a_pyomo_spelling_and_does_not_stop_other_solvers(name):
    m, optimum = knapsack()
    calls = []
    getattr(m, name)(**{"reasons": [bc.glp.GLP_IHEUR]} if name == "Callback" else {})(
        lambda m, view: calls.append(m)
    )
    assert solve(m, **PLAIN).objective == optimum and calls[0] is m
    assert LPWriter().write(m, io.StringIO())


@pytest.mark.parametrize("kind", [bc.lazy_constraint, bc.callback])
def test_file_writers_refuse_a_model_with_lazy_rows(kind):
    m = pair()
    kind(m)(cap)
    with pytest.raises(ValueError, match="cap"):
        LPWriter().write(m, io.StringIO())


def test_hooks_follow_their_own_and_their_blocks_active_state():
    m = pair()
    m.b = pyo.Block()
    bc.lazy_constraint(m.b)(lambda b, node: cap(b.model(), node))
    hook = m.b.component("<lambda>")
    found = []
    for change in (hook.deactivate, hook.activate, m.b.deactivate, m.b.activate):
        change()
        found.append(solve(m).objective)
    assert found == [10, 7, 10, 7]


@pytest.mark.parametrize("function", [cap, rebound_cap.rule], ids=["plain", "name rebound"])
def test_hooks_survive_cloning_pickling_and_transformations(function):
    m = pair()
    bc.lazy_constraint(m, klass=101)(function)
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(m)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m)), relaxed):
        assert solve(copy).objective == 7
    assert m.x[0].value is None
    m.pprint(text := io.StringIO())
    assert (
        f"{function.__name__} : Function={function.__name__}, klass=101, Active=True"
        in text.getvalue()
    )


def test_a_hook_works_on_an_instance_of_an_abstract_model():
    abstract = pair(pyo.AbstractModel())
    bc.lazy_constraint(abstract)(cap)
    assert solve(abstract.create_instance()).objective == 7


def test_a_forgotten_hook_draws_a_warning_unless_the_model_has_its_name():
    m = pair()
    bc.lazy_constraint(cap)
    with pytest.warns(bc.SolverWarning, match="'cap' was never attached"):
        assert solve(m).objective == 10
    bc.lazy_constraint(cap)
    bc.lazy_constraint(m)(cap)
    with warnings.catch_warnings(action="error"):
        assert solve(m).objective == 7


def test_hooks_run_in_order_and_the_first_rule_to_answer_wins():
    m, optimum = knapsack()
    calls = []
    for name, answers in (("c", False), ("b", True), ("a", True)):

        @bc.branching_rule(m, name=name)
        def rule(m, node, name=name, answers=answers):
            calls.append(name)
            return node.fractional()[0] if answers else None

    assert solve(m, **PLAIN).objective == optimum
    assert calls == ["c", "b"] * (len(calls) // 2) != []


def test_depth_and_frequency_limit_advice_but_never_the_check_of_a_candidate():
    m, _ = knapsack()
    depths, counts, checked = [], [], []
    bc.cut_generator(m, name="shallow", max_depth=1)(lambda m, node: depths.append(node.depth))
    bc.node_preprocessor(m, name="rare", every=3)(
        lambda m, node: counts.append(node.tree.node_count)
    )
    bc.lazy_constraint(m, name="lazy", max_depth=0, every=99, fractional=True)(
        lambda m, node: checked.append((node.depth, node.is_integral))
    )
    statistics = solve(m, **PLAIN)
    assert set(depths) == {0, 1} and counts[:2] == [1, 4]
    assert {depth for depth, is_integral in checked if not is_integral} == {0}
    assert sum(is_integral for _, is_integral in checked) == statistics.solutions


@pytest.mark.parametrize("mark", [bc.lazy_constraint, bc.cut_generator])
@pytest.mark.parametrize("whole", [True, False])
def test_marked_constraints_wait_until_violated(mark, whole):
    m = pair()
    m.rows = pyo.Constraint([7, 20], rule=lambda m, most: m.x[0] + m.x[1] <= most)
    mark(m.rows if whole else m.rows[7])
    statistics = solve(m.clone())
    (family,) = (each for name, each in statistics.cut_families.items() if "constraints" in name)
    assert (statistics.objective, family.rows_offered, family.rows_used) == (7, 1 + whole, 1)
    LPWriter().write(m, text := io.StringIO())
    assert "<= 7" in text.getvalue()


def test_stacked_decorators_make_two_hooks():
    m = pair()
    bc.cut_generator(m)(bc.lazy_constraint(m)(cap))
    statistics = solve(m)
    assert statistics.objective == 7 and len(statistics.hooks) == 2


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda m: bc.lazy_constraint(m, locl=True), "did you mean 'local'"),
        (lambda m: bc.heuristic(m, convex=True), "no option 'convex'"),
        (lambda m: bc.cut_generator(m, klass=7), "101 to 200"),
        (lambda m: bc.cut_generator(m, every=0), "every"),
        (lambda m: bc.callback(m, reasons=[9]), "reasons"),
        (lambda m: bc.lazy_constraint(m.x), "'x'"),
        (lambda m: bc.lazy_constraint(m, name="x")(cap), "would replace"),
        (lambda m: bc.lazy_constraint(m)(5), "needs a function"),
    ],
)
def test_bad_declarations(attempt, message):
    m = pair()
    with pytest.raises(bc.Error, match=message):
        attempt(m)
    assert solve(m).objective == 10


def test_assigning_a_hook_to_a_kernel_block_is_refused():
    block = kernel.block()
    with pytest.raises(bc.ArgumentError, match=r"'rows'.*@lazy_constraint\(block\)"):
        block.rows = bc.lazy_constraint(lambda m, node: None, name="rows")
    block.x = kernel.variable(lb=1)
    block.cost = kernel.objective(block.x)
    with pytest.warns(bc.SolverWarning, match="never attached"):
        assert solve(block).objective == 1
