"""`graphs.Graph` against enumeration of all sets of nodes."""

import random
from itertools import combinations, permutations

import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import graphs
from pyomo_glpk_bc.pulp import GLPK_BC
from tests.graphs.cases import both_ways, reached


def at_point(values, directed, check):
    """Call `check(graph, node)` in a hook that sees these values."""
    m, results = pyo.ConcreteModel(), []
    m.x = pyo.Var(list(values), bounds=lambda m, *edge: (values[edge],) * 2)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    graph = graphs.Graph(m.x, directed=directed)
    bc.lazy_constraint(m)(lambda m, node: results.append(check(graph, node)))
    pyo.SolverFactory("glpk_bc").solve(m)
    return results[0]


@pytest.mark.parametrize("seed", range(60))
def test_cuts_are_found_exactly_if_there_are_any(seed):
    draw, directed = random.Random(seed), seed % 2 == 1
    pairs = draw.sample(list((permutations if directed else combinations)("abcdef", 2)), 14)
    values = {pair: draw.choice([0, 0.25, 0.5, 1, 1]) for pair in pairs}
    nodes, limit = sorted({node for pair in pairs for node in pair}), draw.choice([0.5, 1, 2])
    sides = [set(side) for size in range(1, len(nodes)) for side in combinations(nodes, size)]
    own = {node: draw.choice([0.25, 1, 1.5]) for node in nodes[1:4]}

    def weight(side):
        entering = sum(x for (i, j), x in values.items() if j in side and i not in side)
        return entering + (not directed) * sum(
            x for (i, j), x in values.items() if i in side and j not in side
        )

    def threshold(side, arguments):
        sinks = set(arguments.get("sinks", own if arguments["below"] is own else nodes))
        if arguments.get("source") in side or not sinks & side:
            return 0
        if arguments["below"] is own:
            return max(own[sink] for sink in sinks & side)
        return limit if "source" in arguments or sinks - side else 0

    def check(graph, node):
        for arguments in (
            {"below": limit},
            {"below": limit, "sinks": nodes[2:]},
            {"below": limit, "source": nodes[0]},
            {"below": own, "source": nodes[0]},
        ):
            violated = [side for side in sides if weight(side) < threshold(side, arguments)]
            found = graph.cuts(node, **arguments)
            assert bool(found) == bool(violated) and all(side in violated for side in found)
        for side in sides:
            assert pyo.value(graph.crossing(side)) == weight(side)
            assert pyo.value(graph.inside(side)) == sum(
                x for e, x in values.items() if {*e} <= side
            )
        return graph.components(node)

    used = both_ways([pair for pair in pairs if values[pair]])
    expected = {frozenset(reached(node, used)) for node in nodes}
    assert set(map(frozenset, at_point(values, directed, check))) == expected


def test_a_tour_from_pulp():
    problem = pulp.LpProblem("tour")
    x = {
        (i, j): problem.add_variable(f"x{i}{j}", cat="Binary") for i, j in combinations(range(6), 2)
    }
    problem += pulp.lpSum((1 if i // 3 == j // 3 else 10) * x[i, j] for i, j in x)
    roads = graphs.Graph(x, directed=False)
    for city in range(6):
        problem += roads.crossing([city]) == 2

    @bc.lazy_constraint(problem, fractional=True)
    def subtours(problem, node):
        return [roads.crossing(side) >= 2 for side in roads.cuts(node, below=2)]

    problem.solve(GLPK_BC(msg=False))
    assert pulp.value(problem.objective) == 24


@pytest.mark.parametrize(
    ("check", "words"),
    [
        (lambda graph, node: graph.cuts(node, below={1: 1}), "only if there is a source"),
        (lambda graph, node: graph.cuts(node, below={1: 1}, source=0, sinks=[2]), "sink 2"),
        (lambda graph, node: graph.cuts(node, below=float("nan")), "finite number"),
        (lambda graph, node: graph.cuts(None, below=1), "the node that a hook is given"),
        (lambda graph, node: graph.inside([0, 5]), "node 5 has no edges"),
    ],
)
def test_bad_arguments_are_named(check, words):
    with pytest.raises(bc.ArgumentError, match=words):
        at_point({(0, 1): 1, (1, 2): 1}, False, check)
