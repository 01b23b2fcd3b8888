"""Collections of variables, the numbers that go with them, and what else hooks give."""

import warnings

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_glpk_bc as bc
from tests.random_models import PLAIN, solve

PRICES = {"north": 4, "east": 3, "south": 5}


def depots():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(PRICES), domain=pyo.Binary)
    m.covers = pyo.Param(list(PRICES)[::-1], initialize={"north": 1}, default=0, mutable=True)
    m.cost = pyo.Objective(expr=sum(PRICES[k] * m.x[k] for k in m.x))
    return m


NORTH = pd.Series({"east": 0.0, "north": 1.0, "south": 0.0})
ROWS = {
    "Series": lambda m: bc.Row(m.x, NORTH, lb=1),
    "dictionary": lambda m: bc.Row(m.x, {"north": 1}, lb=1),
    "Param": lambda m: bc.Row(m.x, m.covers, lb=1),
    "ComponentMap": lambda m: bc.Row(m.x, pyo.ComponentMap([(m.x["north"], 1)]), lb=1),
    "slice": lambda m: bc.Row(m.x[:], NORTH, lb=1),
    "Reference": lambda m: bc.Row(pyo.Reference(m.x[:]), NORTH, lb=1),
    "list": lambda m: bc.Row([m.x["north"], m.x["east"]], NORTH, lb=1),
    "Series of variables": lambda m: bc.Row(pd.Series(dict(m.x.items())), NORTH, lb=1),
    "selection": lambda m: bc.Row((m.x, [0, 1]), NORTH, lb=1),
    "mask": lambda m: bc.Row((m.x, NORTH > 0), lb=1),
    "Series without labels": lambda m: bc.Row(m.x, pd.Series([1, 0, 0]), lb=1),
    "filtered Series": lambda m: bc.Row([m.x["north"], m.x["east"]], pd.Series([1, 0], [7, 3]), 1),
}


@pytest.mark.parametrize("name", ROWS)
def test_a_rows_numbers_are_read_by_label(name):
    m = depots()
    bc.lazy_constraint(m, name="cover")(lambda m, node: ROWS[name](m))
    assert solve(m).objective == 4


def test_a_table_is_read_by_row_and_column():
    m = pyo.ConcreteModel()
    m.x = pyo.Var("ab", [1, 2], bounds=(0, 9))
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    table = pd.DataFrame([[0, 0], [4, 0]], index=["b", "a"], columns=[2, 1])
    bc.lazy_constraint(m, name="cover")(lambda m, node: bc.Row(m.x, table, lb=8))
    assert solve(m).objective == approx(2) and m.x["a", 2].value == approx(2)


@pytest.mark.parametrize(
    ("numbers", "complaint"),
    [
        ({"west": 1}, "'west', which x lacks"),
        (pd.Series([1, 1], ["east", "east"]), "'east' twice"),
        (pd.Series([1, 1, 1], ["north", "east", "souht"]), "'souht', which x lacks"),
    ],
)
def test_a_label_that_does_not_fit_is_named(numbers, complaint):
    m = depots()
    bc.lazy_constraint(m, name="cover")(lambda m, node: bc.Row(m.x, numbers, lb=1))
    with pytest.raises(bc.ArgumentError, match=complaint):
        solve(m)


def test_a_solution_is_read_by_label():
    m, seen = depots(), []
    m.half = pyo.Constraint(expr=2 * sum(m.x.values()) >= 1)

    @bc.heuristic(m)
    def offer(m, node):
        node.submit([(m.x[:], NORTH)])
        seen.append(node.tree.incumbent_objective)

    solve(m, propagation=False, **PLAIN)
    assert seen[0] == 4


COLLECTIONS = {
    "indexed": lambda parts: parts,
    "slice": lambda parts: parts[:],
    "Reference": lambda parts: pyo.Reference(parts[:]),
    "list": lambda parts: list(parts.values()),
    "dictionary": lambda parts: dict(parts.items()),
    "Series": lambda parts: pd.Series(dict(parts.items())),
}


@pytest.mark.parametrize("name", COLLECTIONS)
def test_every_method_of_a_node_takes_every_collection(name):
    m, seen, gather = pyo.ConcreteModel(), [], COLLECTIONS[name]
    m.x = pyo.Var([1, 2], bounds=(0, 9))
    m.need = pyo.Constraint([1, 2], rule=lambda m, i: m.x[i] >= i)
    m.spare = pyo.Constraint([1], rule=lambda m, i: m.x[1] + m.x[2] <= 50)
    m.cost = pyo.Objective(expr=5 * m.x[1] + 7 * m.x[2])

    @bc.node_preprocessor(m)
    def narrow(m, node):
        node.tighten(gather(m.x), lb=[3, 0], ub=pd.Series({2: 6, 1: 8}))
        node.relax(gather(m.spare))

    @bc.lazy_constraint(m, variables=gather(m.x))
    def look(m, node):
        x = gather(m.x)
        seen.append([node.value(x), node.values(x), *node.bounds(x), node.column(x)])
        seen[-1] += [node.reduced_cost(x), node.dual(gather(m.need)), [*node.support(x).values()]]

    assert solve(m, propagation=False, **PLAIN).objective == 29
    expected = [[3, 2], [3, 2], [3, 0], [8, 6], [1, 2], [5, 0], [0, 7], [3, 2]]
    assert np.array(seen[-1]).tolist() == expected


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize(
    ("row", "best"),
    [
        (lambda m: m.sold <= m.is_open * m.made, 9),
        (lambda m: m.sold**2 <= 4 * m.made, 4.5),
        (lambda m: m.sold <= pyo.log(1 + m.made), 3 * np.log(1.5) - 1),
    ],
)
def test_a_nonlinear_row_that_is_given_once_holds(row, best, local):
    m, calls = pyo.ConcreteModel(), []
    m.made, m.sold = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.is_open = pyo.Var(domain=pyo.Binary)
    m.gain = pyo.Objective(expr=3 * m.sold - 2 * m.made - m.is_open, sense=pyo.maximize)

    @bc.lazy_constraint(m, convex=True, local=local)
    def supply(m, node):
        calls.append(node.id)
        if len(calls) == 1:
            yield row(m)

    assert solve(m, restarts=False, **PLAIN).objective == approx(best, abs=1e-4)


def returning(value):
    return lambda m, node: value


def yielding_and_returning(value):
    def check(m, node):
        yield from ()
        return value

    return check


@pytest.mark.parametrize("make", [returning, yielding_and_returning])
@pytest.mark.parametrize("value", [False, True, np.False_])
def test_a_verdict_draws_one_warning(make, value):
    m = depots()
    bc.lazy_constraint(m, name="check")(make(value))
    with pytest.warns(bc.SolverWarning, match=r"'check' returned.*node\.reject\(\)") as caught:
        solve(m)
    assert len(caught) == 1


def test_a_row_that_is_a_truth_value_draws_none():
    m = depots()
    bc.lazy_constraint(m, name="check")(lambda m, node: [sum([]) <= 3])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert solve(m).objective == 0
