"""Presolve and restarts under hooks, the option `variables`, and the way back to the whole LP."""

import pickle
import re
from dataclasses import replace
from math import inf

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC
from tests.differential import by_highs
from tests.random_models import as_pyomo, knapsack, knapsack_problem, row_of, solve


def with_spares():
    """A knapsack; a column that is free to take its upper bound; and one that is a sum."""
    m, optimum = knapsack()
    m.spare = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.count = pyo.Var()
    m.counts = pyo.Constraint(expr=m.count == sum(m.x.values()))
    m.cost.expr += m.spare
    return m, optimum


def logged(m, capsys, **options):
    pyo.SolverFactory("glpk_bc").solve(m, tee=True, options=options)
    text = capsys.readouterr().out
    left = re.search(r"Presolve leaves (\d+) columns", text)
    return text, left and int(left[1])


def nothing(m, node):
    return None


def spare_at_most_two(m, node):
    yield m.spare <= 2


@pytest.mark.parametrize("kind", [bc.heuristic, bc.node_selector, bc.on_incumbent])
def test_hooks_that_remove_no_solution_keep_all_reductions(kind, capsys):
    m, optimum = with_spares()
    kind(m)(nothing)
    text, left = logged(m, capsys)
    assert (left, m.cost()) == (12, optimum + 5) and " off " not in text


@pytest.mark.parametrize("kind", [bc.lazy_constraint, bc.cut_generator])
def test_the_log_says_what_a_hook_turns_off_and_variables_brings_it_back(kind, capsys):
    m, optimum = with_spares()
    kind(m)(nothing)
    text, left = logged(m, capsys)
    assert re.search("dual fixing.*off for 14 of 14.*\n.*'nothing'.*variables=", text)
    assert left == 13
    del m.nothing
    kind(m, variables=[m.x])(nothing)
    text, left = logged(m, capsys)
    assert "off for 12 of 14" in text and (left, m.cost()) == (12, optimum + 5)


@pytest.mark.parametrize(
    "naming",
    [
        lambda m: m.spare,
        lambda m: [m.x, m.spare],
        lambda m: (each for each in [m.x[0], m.spare]),
        lambda m: {"any": m.spare}.values(),
        lambda m: np.array([m.x[0], m.spare], object),
        lambda m: [m.x[:], {"any": [m.spare]}],
    ],
)
def test_variables_in_any_collection_and_on_copies(naming):
    m, optimum = with_spares()
    bc.lazy_constraint(m, variables=naming(m))(spare_at_most_two)
    assert [solve(each).objective for each in (m.clone(), m, m)] == [optimum + 2] * 3


def test_variables_survive_pickling():
    m = pyo.ConcreteModel()
    m.spare = pyo.Var(bounds=(0, 5))
    m.cost = pyo.Objective(expr=-m.spare)
    bc.lazy_constraint(m, variables=[m.spare])(spare_at_most_two)
    assert solve(pickle.loads(pickle.dumps(m))).objective == -2


def test_variables_in_pulp():
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    make = getattr(problem, "add_variable", pulp.LpVariable)
    x, y = make("x", 0, 5, "Integer"), make("y", 0, 5, "Integer")
    problem += x + y
    bc.lazy_constraint(problem, variables=[x])(lambda problem, node: x <= 2)
    problem.solve(GLPK_BC(msg=False))
    assert (x.value(), y.value()) == (2, 5)


def test_a_row_on_another_variable_is_named():
    m, _ = with_spares()
    bc.lazy_constraint(m, variables=m.x)(spare_at_most_two)
    with pytest.raises(bc.ModelError, match=r"spare_at_most_two.*mentions spare"):
        solve(m)


@pytest.mark.parametrize("given", ["x", 3, [3], ["x"], "constraint"])
def test_what_is_no_variable_is_refused(given):
    m, _ = with_spares()
    with pytest.raises((bc.OptionError, bc.ArgumentError), match="variables"):
        bc.lazy_constraint(m, variables=m.counts if given == "constraint" else given)(nothing)
        solve(m)


def test_a_named_variable_protects_those_that_replace_it():
    m, optimum = with_spares()
    m.double = pyo.Var()
    m.doubles = pyo.Constraint(expr=m.double == 2 * m.spare)
    bc.lazy_constraint(m, variables=[m.double])(lambda m, node: m.double <= 3)
    assert solve(m).objective == optimum + 1


def test_a_restart_keeps_the_rows_that_were_given_once():
    restarts = 0
    for seed in range(10):
        problem, given = knapsack_problem(30, seed), []
        m = as_pyomo(problem, hidden=[1])

        @bc.lazy_constraint(m, fractional=True)
        def once(m, node, problem=problem, given=given):
            if not given:
                given.append(node.id)
                yield row_of(m, problem, 1)

        found = solve(m)
        assert found.objective == pytest.approx(by_highs(problem, "on"))
        assert found.hooks["once"].rows_offered == 1
        restarts += found.restarts
    assert restarts >= 5


def duals_of(m, node):
    return [node.dual(row) for row in m.rows.values()]


@pytest.mark.parametrize("is_hidden", [False, True])
def test_duals_are_those_of_the_models_own_lp(is_hidden, capsys):
    m, optimum = with_spares()
    seen, helpers = [], [duals_of]
    read = (lambda m, node: helpers[0](m, node)) if is_hidden else duals_of
    bc.heuristic(m, max_depth=0)(lambda m, node: seen.append(read(m, node)))
    text, _ = logged(m, capsys, cuts=False, propagation=False)
    assert m.cost() == optimum + 5
    assert ("Going on without presolve" in text) == is_hidden and "uses node.dual" in text
    problem = knapsack_problem()
    relaxed = replace(problem, is_integer=np.zeros(12, bool))
    for row, dual in enumerate(seen[0]):
        wider = replace(problem.rows, upper=problem.rows.upper + 0.01 * (np.arange(2) == row))
        change = by_highs(relaxed, "off") - by_highs(replace(relaxed, rows=wider), "off")
        assert dual == pytest.approx(change / 0.01, abs=1e-6)


def test_a_suffix_called_dual_is_no_use_of_the_lp(capsys):
    m, _ = with_spares()
    m.dual = pyo.Suffix()
    bc.heuristic(m)(lambda m, node: m.dual.get(m.counts))
    assert logged(m, capsys)[1] == 12


def test_a_hook_that_swallows_the_interruption_passes_no_candidate(capsys):
    m, optimum = with_spares()

    @bc.lazy_constraint(m)
    def careless(m, node):
        try:
            getattr(node, "DUAL".lower())(m.counts)
        except BaseException:
            return
        yield m.spare <= 2

    assert solve(m).objective == optimum + 2


@pytest.mark.parametrize("is_marked", [False, True])
def test_a_big_m_row_that_substitution_would_blur(is_marked):
    m = pyo.ConcreteModel()
    m.on, m.off = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.y = pyo.Var(bounds=(0, 1))
    m.either = pyo.Constraint(expr=m.on + m.off == 1)
    m.cost = pyo.Objective(expr=5 * m.on - m.y)
    row = m.y <= 0.3 + 1e14 * m.on
    if is_marked:
        m.row = pyo.Constraint(expr=row)
        bc.lazy_constraint(m.row)
    else:
        bc.lazy_constraint(m)(lambda m, node: row)
    assert solve(m).objective == pytest.approx(-0.3, abs=1e-6)


def test_a_preprocessor_that_remembers_nodes_meets_none_twice():
    problem, seen = knapsack_problem(30, 1), set()
    m = as_pyomo(problem)

    @bc.node_preprocessor(m)
    def prunes_repeats(m, node):
        if node.id in seen:
            node.prune()
        seen.add(node.id)

    assert solve(m).objective == pytest.approx(by_highs(problem, "on")) != inf
