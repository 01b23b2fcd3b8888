"""After a solve, and inside a hook, a variable reads as it would after ``set_value``."""

import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.contrib.mindtpy import algorithm_base_class
from pyomo.core.base.var import ScalarVar
from pyomo.gdp import Disjunction

import pyomo_glpk_bc as bc
from tests.random_models import solve


def either():
    """The first disjunct is worth 14, and the second 13."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.gain = pyo.Objective(expr=m.x + 2 * m.y, sense=pyo.maximize)
    m.choice = Disjunction(expr=[[m.x <= 2, m.y <= 6], [m.x + m.y <= 9, m.y <= 4]])
    return m


def triple():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 9))
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("forbids", [False, True])
def test_an_indicator_follows_its_binary(transformation, forbids):
    m = either()
    first, second = m.choice.disjuncts
    first.indicator_var, second.indicator_var = False, True

    @bc.lazy_constraint(m)
    def forbid(m, node):
        assert node.value(first.indicator_var) == first.indicator_var.value
        if forbids and first.indicator_var.value:
            first.indicator_var = False
            yield first.binary_indicator_var <= 0

    pyo.TransformationFactory(transformation).apply_to(m)
    assert solve(m).objective == pytest.approx(13 if forbids else 14)
    assert (first.indicator_var.value, second.indicator_var.value) == (not forbids, forbids)


@pytest.mark.filterwarnings("ignore:the hook .* returned False")
def test_indicators_get_their_values_back_without_a_solution():
    m = either()
    first = m.choice.disjuncts[0]
    first.indicator_var = False
    bc.lazy_constraint(m)(lambda m, node: False)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert solve(m).status == "infeasible"
    assert [each.indicator_var.value for each in m.choice.disjuncts] == [False, None]


def test_a_hook_sees_the_booleans_that_were_made_linear():
    m = pyo.ConcreteModel()
    m.on = pyo.BooleanVar(range(3))
    m.some = pyo.LogicalConstraint(expr=pyo.atleast(1, m.on))
    pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
    binaries = [each.get_associated_binary() for each in m.on.values()]
    m.count = pyo.Objective(expr=sum(binaries), sense=pyo.maximize)
    bc.lazy_constraint(m)(
        lambda m, node: node.reject() if m.on[0].value and m.on[1].value else None
    )
    assert solve(m).objective == 2 and m.on[0].value is None


class Mirrored(ScalarVar):
    def set_value(self, val, skip_validation=False):
        super().set_value(val, skip_validation)
        self.mirror = val


class KernelMirrored(kernel.variable):
    @property
    def value(self):
        return self._value

    @value.setter
    def value(self, value):
        self._value = self.mirror = value


@pytest.mark.parametrize("is_kernel", [False, True])
def test_a_subclass_is_set_through_its_own_setter(is_kernel):
    m = kernel.block() if is_kernel else pyo.ConcreteModel()
    m.x = KernelMirrored(lb=0, ub=9) if is_kernel else Mirrored(bounds=(0, 9))
    m.gain = kernel.objective(-m.x) if is_kernel else pyo.Objective(expr=-m.x)
    bc.lazy_constraint(m)(lambda m, node: m.x <= 4 if m.x.mirror > 4 else None)
    assert solve(m).objective == -4 and m.x.mirror == 4


def test_a_hook_sees_fresh_values_whatever_an_earlier_call_set():
    m, seen = triple(), []
    m.x[2].fix(1)

    @bc.lazy_constraint(m)
    def scribbles(m, node):
        seen.append((m.x[2].value, m.x[0].stale))
        point = m.x[0].value
        m.x[0].value, m.x[2].value = 3, 7
        assert node.value(2 * m.x[0] + m.x[2]) == 2 * point + 1 and m.x[0].value == 3
        yield m.x[2] * m.x[0] <= 1

    assert solve(m).objective == 11 and set(seen) == {(1, False)} and m.x[2].value == 1


@pytest.mark.parametrize("loads", [True, False])
def test_a_variable_that_a_hook_fixes_stays_a_column(loads):
    m = triple()
    m.two = pyo.Expression(expr=2)

    @bc.lazy_constraint(m)
    def fixes(m, node):
        m.x[0].fix()
        yield m.two * m.x[0] <= 2

    with pytest.warns(bc.SolverWarning, match=r"fixed x\[0\]"):
        results = pyo.SolverFactory("glpk_bc").solve(m, load_solutions=loads)
    if not loads:
        m.solutions.load_from(results)
    assert [each.value for each in m.x.values()] == [1, 9, 9]


@pytest.mark.parametrize(
    "kind", [bc.on_incumbent, bc.heuristic, bc.cut_generator, bc.node_selector]
)
def test_advice_leaves_unused_variables_alone(kind):
    m, seen = triple(), []
    m.kept, m.empty = pyo.Var(initialize=5), pyo.Var()
    kind(m)(lambda m, view: seen.append(m.kept.value))
    assert solve(m).objective == 27 and (m.kept.value, m.empty.value) == (5, None)
    assert kind is not bc.on_incumbent or set(seen) == {5}


@pytest.mark.parametrize(
    "unused",
    [
        {"bounds": (2, 1)},
        {"bounds": (0.2, 0.8), "domain": pyo.Integers},
        {"domain": pyo.RangeSet(0, 10, 2)},
    ],
)
def test_an_unused_variable_without_a_possible_value_matters_only_in_a_row(unused):
    m = triple()
    m.void = pyo.Var(**unused)
    hook = bc.lazy_constraint(m)(lambda m, node: None)
    assert solve(m).objective == 27 and m.void.value is None
    hook.deactivate()
    bc.lazy_constraint(m)(lambda m, node: m.x[0] <= m.void)
    with pytest.raises(bc.ModelError, match="must not mention void"):
        solve(m)


def test_bounds_and_solutions_are_converted_to_the_variables_units():
    m, verdicts = pyo.ConcreteModel(), []
    m.x = pyo.Var(units=pyo.units.m, bounds=(0, 2000))
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    bc.node_preprocessor(m)(lambda m, node: node.tighten(m.x, ub=1 * pyo.units.km))

    @bc.lazy_constraint(m)
    def offers(m, node):
        if m.x.value > 900:
            verdicts.append((node.submit((m.x, 0.5 * pyo.units.km)), node.tree.incumbent_objective))

    assert solve(m).objective == pytest.approx(1000) and verdicts[0][1] == pytest.approx(500)


@pytest.mark.parametrize("algorithm", ["gdpopt.loa", "gdpopt.ric", "gdpopt.enumerate"])
def test_gdpopt_agrees_with_highs(algorithm):
    found = []
    for name in ("glpk_bc", "highs"):
        m = either()
        m.other = Disjunction(expr=[[m.x >= 3], [m.y <= 1], [m.x + m.y <= 7]])
        # Before Pyomo 6.11, LOA gets a maximisation wrong with any solver.
        m.gain.deactivate()
        m.loss = pyo.Objective(expr=-m.gain.expr)
        pyo.SolverFactory(algorithm).solve(m, mip_solver=name, nlp_solver="highs")
        found.append(m.gain())
    assert found == pytest.approx([13, 13])


@pytest.mark.parametrize("strategy", ["OA", "ECP"])
def test_mindtpy_agrees_with_highs(strategy, monkeypatch):
    # MindtPy takes only Ipopt and its like for the continuous part, which here is linear.
    def factory(name):
        return pyo.SolverFactory("appsi_highs" if name == "appsi_ipopt" else name)

    monkeypatch.setattr(algorithm_base_class, "SolverFactory", factory)
    monkeypatch.setattr(algorithm_base_class, "update_solver_timelimit", lambda *arguments: None)
    found = []
    for name in ("glpk_bc", "appsi_highs"):
        m = triple()
        m.y = pyo.Var(bounds=(0, 2.5))
        m.cap = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] + 4 * m.x[2] <= 20 + m.y)
        pyo.SolverFactory("mindtpy").solve(
            m, strategy=strategy, mip_solver=name, nlp_solver="appsi_ipopt"
        )
        found.append(m.total())
    assert found == pytest.approx([10, 10])
