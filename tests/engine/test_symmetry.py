from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS, RULE_NAMES
from pyomo_glpk_bc.engine.solve import solve as solve_problem
from tests.differential import by_highs
from tests.engine.shared import only
from tests.random_models import as_pyomo, integer_points, make_problem, solve
from tests.structured_models import circulant, identical_blocks
from tests.threads import eager

UNAIDED = {"cuts": False, "heuristics": False}


def whole(kind, rng):
    problem = kind(rng, 12)
    return replace(problem, is_integer=np.ones(len(problem.cost), bool))


@pytest.mark.parametrize("kind", [identical_blocks, circulant])
def test_orbital_branching_against_enumeration(kind):
    nodes = np.zeros(2)
    for seed in range(150):
        rng = np.random.default_rng(seed)
        problem = whole(kind, rng)
        optimum = (integer_points(problem) @ problem.cost).min(initial=inf)
        rules = {"branching": rng.choice(RULE_NAMES), "node_selection": rng.choice(NODE_SELECTIONS)}
        for symmetry in (False, True):
            result = solve_problem(problem, only(symmetry=symmetry, **rules))
            assert result.objective == pytest.approx(optimum), seed
            nodes[int(symmetry)] += result.history.counters.nodes
    assert nodes[1] < 0.8 * nodes[0]


@pytest.mark.parametrize("how", ["hook", "variables", "marked", "reject", "preprocessor"])
def test_rows_that_tell_twins_apart_are_respected(how):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        problem = whole((identical_blocks, circulant)[seed % 2], rng)
        barred, points = rng.permutation(len(problem.cost))[:2].tolist(), integer_points(problem)
        m = as_pyomo(problem)
        twins = [m.x[j] for j in barred]

        def bar(m, node, twins=twins):
            if how == "preprocessor":
                for each in twins:
                    node.tighten(each, ub=0)
            elif sum(each.value for each in twins) > 0.5:
                return node.reject() if how == "reject" else sum(twins) <= 0

        if how == "marked":
            m.barred = pyo.Constraint(expr=sum(twins) <= 0)
            bc.lazy_constraint(m.barred)
        elif how == "preprocessor":
            bc.node_preprocessor(m)(bar)
        else:
            bc.lazy_constraint(m, variables=None if how == "hook" else twins)(bar)
        optimum = (points[~points[:, barred].any(axis=1)] @ problem.cost).min(initial=inf)
        found = solve(m, presolve=seed % 3 > 0, **UNAIDED).objective
        assert (inf if found is None else found) == pytest.approx(optimum), seed


def colouring():
    """The Groetzsch graph has no triangle, and needs four colours."""
    edges = [(k, (k + 1) % 5) for k in range(5)] + [(5 + k, 10) for k in range(5)]
    edges += [(5 + k, (k + step) % 5) for k in range(5) for step in (1, -1)]
    m = pyo.ConcreteModel()
    m.has = pyo.Var(range(11), range(7), domain=pyo.Binary)
    m.used = pyo.Var(range(7), domain=pyo.Binary)
    m.one = pyo.Constraint(range(11), rule=lambda m, node: sum(m.has[node, :]) == 1)
    m.differ = pyo.Constraint(
        edges, range(7), rule=lambda m, a, b, k: m.has[a, k] + m.has[b, k] <= m.used[k]
    )
    m.cost = pyo.Objective(expr=sum(m.used.values()))
    return m


def test_symmetry_shrinks_the_tree_of_a_colouring():
    on, off = (solve(colouring(), symmetry=switch, **UNAIDED) for switch in (True, False))
    assert on.objective == off.objective == 4 and 3 * on.nodes < off.nodes


def test_a_hook_on_other_variables_leaves_symmetry_on():
    nodes = []
    for is_named in (True, False):
        m = colouring()
        m.other = pyo.Var(range(3), domain=pyo.Binary)
        m.cost.expr -= sum(m.other.values())
        bc.lazy_constraint(m, variables=m.other if is_named else None)(
            lambda m, node: [a + b <= 1 for a, b in combinations(m.other.values(), 2)]
        )
        found = solve(m, **UNAIDED)
        assert found.objective == 3
        nodes.append(found.nodes)
    assert 3 * nodes[0] < nodes[1]


def covering_design(points, size, covered, copies):
    """The fewest blocks that cover each small set so often. All orders of the points are alike."""
    blocks = [set(each) for each in combinations(range(points), size)]
    sets = combinations(range(points), covered)
    matrix = np.array([[set(each) <= block for block in blocks] for each in sets], float)
    ones, sides = np.ones(len(blocks)), np.full(len(matrix), copies)
    return make_problem(ones, 0 * ones, copies * ones, ones, matrix, sides, sides + inf)


# The covering numbers of Gordon, Kuperberg and Patashnik (1995), and one by HiGHS.
@pytest.mark.parametrize(
    ("design", "optimum"),
    [((8, 3, 2, 1), 11), ((7, 4, 3, 1), 12), ((9, 4, 2, 1), 8), ((6, 4, 3, 2), None)],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_covering_designs(design, optimum, threads):
    problem = covering_design(*design)
    for seed, selection in enumerate(NODE_SELECTIONS):
        with eager():
            result = solve_problem(
                problem, only(threads=threads, seed=seed, node_selection=selection)
            )
        assert result.objective == pytest.approx(optimum or by_highs(problem, "on"))


def test_only_symmetry_proves_in_few_nodes_that_a_design_needs_twelve_blocks():
    for symmetry, status in ((True, "infeasible"), (False, "node limit")):
        settings = only(cutoff=11.5, node_limit=1000, symmetry=symmetry)
        assert solve_problem(covering_design(9, 5, 3, 1), settings).status.value == status
