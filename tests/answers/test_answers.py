import pickle
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from benchmarks.best import knapsack
from pyomo_glpk_bc import graphs
from tests.answers.cases import run_seed


@pytest.mark.parametrize("is_restated", [False, True])
def test_against_enumeration(is_restated):
    outcomes = {seed: run_seed(seed, is_restated) for seed in range(96)}
    assert {seed: each for seed, each in outcomes.items() if each != "agreed"} == {}


def two_plants():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 10))
    m.demand = pyo.Constraint(expr=m.x[0] + m.x[1] >= 8)
    m.cost = pyo.Objective(expr=m.x[0] + 3 * m.x[1])
    m.smoke = pyo.Objective(expr=2 * m.x[0])
    m.smoke.deactivate()
    return m


@pytest.mark.parametrize("threads", [1, 2])
def test_the_best_tours_and_their_front(threads):
    costs, m = np.random.default_rng(1).integers(1, 30, (2, 6, 6)), pyo.ConcreteModel()
    m.x = pyo.Var(list(permutations(range(6), 2)), domain=pyo.Binary)
    m.goal = pyo.Objective(range(2), rule=lambda m, k: sum(costs[k][a] * m.x[a] for a in m.x))
    m.goal[1].deactivate()
    graphs.circuit(m, m.x, directed=True)
    tours = [(0, *rest) for rest in permutations(range(1, 6))]
    pairs = sorted(tuple(costs[:, tour, np.roll(tour, -1)].sum(axis=1)) for tour in tours)
    found = bc.best_solutions(m, 30, options={"threads": threads})
    assert [each.objective for each in found] == [pair[0] for pair in pairs[:30]]
    front = [p for k, p in enumerate(pairs) if all(q[1] > p[1] for q in pairs[:k])]
    assert [each.objectives for each in bc.pareto_front(m, m.goal[0], m.goal[1])] == front


def test_a_count_of_levels_spans_a_continuous_front():
    m = two_plants()
    found = [each.objectives for each in bc.pareto_front(m, m.cost, m.smoke, 5)]
    assert np.allclose(found, [(8 + 4 * k, 16 - 4 * k) for k in range(5)])
    with pytest.raises(bc.ArgumentError, match="levels"):
        bc.pareto_front(m, m.cost, m.smoke)


@pytest.mark.parametrize("has_lambda", [False, True])
def test_a_solution_can_be_pickled(has_lambda):
    m = two_plants()
    if has_lambda:
        m.cap = pyo.Constraint(range(2), rule=lambda m, k: m.x[k] <= 9)
    copy = pickle.loads(pickle.dumps(bc.solve_in_order(m, [m.smoke, m.cost])))
    m.x[1].value = None
    copy.load(m)
    assert copy.objectives == (0, 24) and copy[m.x] == {0: 0, 1: 8} and m.x[1].value == 8


def test_a_limit_marks_the_answer_as_incomplete():
    m = knapsack(np.random.default_rng(0), 60, 5)
    found = bc.best_solutions(m, 50, options={"node_limit": 20})
    assert found and not found.is_complete and not found[0].is_complete
    assert len({tuple(each[m.x].values()) for each in found}) == len(found)
    assert not bc.best_solutions(m, 50, options={"time_limit": 0}).is_complete


@pytest.mark.parametrize(
    ("call", "culprit"),
    [
        (lambda m: bc.best_solutions(m, 0), "count"),
        (lambda m: bc.best_solutions(m, 2, variables=m.x), r"x\[0\]"),
        (lambda m: bc.solve_in_order(m, [m.cost, m.demand]), "demand"),
        (lambda m: bc.solve_in_order(m, [m.cost, m.smoke], -1), "slack"),
        (lambda m: bc.least_repair(m, [m.demand], [0]), "demand"),
        (lambda m: bc.least_repair(m, [m.cost]), "cost"),
    ],
)
def test_a_bad_argument_is_named(call, culprit):
    with pytest.raises(bc.ArgumentError, match=culprit):
        call(two_plants())


def test_kept_constraints_and_bounds_are_not_blamed():
    m = two_plants()
    m.caps = pyo.Constraint(range(2), rule=lambda m, k: m.x[k] <= 3)
    m.huge = pyo.Constraint(expr=m.x[0] >= 11)
    for kept in combinations((m.demand, m.caps, m.x), 2):
        conflict = bc.explain_infeasibility(m, keep=kept)
        named = [*conflict.constraints, *(variable for variable, _ in conflict.bounds)]
        assert not any(each.parent_component() is other for each in named for other in kept)
    assert bc.explain_infeasibility(m, keep=[m.x, m.demand, m.caps[1]]).is_irreducible


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("unit", [1, 1e7])
def test_ranges(sense, unit):
    """The cheap plant serves all demand, while it is the cheaper and demand is within 0 to 10."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 10 * unit))
    m.demand = pyo.Constraint(expr=m.x[0] + m.x[1] >= 8 * unit)
    m.loose = pyo.Constraint(expr=m.x[0] - m.x[1] <= 12 * unit)
    m.cost = pyo.Objective(expr=sense * (m.x[0] + 3 * m.x[1]), sense=sense)
    m.cost_range, m.bound_range = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory("glpk_bc").solve(m)
    assert m.cost_range[m.x[0]] == pytest.approx(tuple(sorted((0, 3 * sense))))
    assert m.cost_range[m.x[1]] == pytest.approx(tuple(sorted((sense, sense * np.inf))))
    assert m.bound_range[m.demand] == pytest.approx((0, 10 * unit))
    assert m.bound_range[m.loose] == pytest.approx((8 * unit, np.inf))
