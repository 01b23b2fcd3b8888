"""Random valid hooks of every kind, on random models, against enumeration."""

from math import floor, inf

import numpy as np
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import glp
from tests.random_models import (
    PLAIN,
    as_pyomo,
    enumerated_optimum,
    integer_points,
    random_integer_problem,
    row_of,
    solve,
)


def hide_rows(m, problem, hidden, **options):
    given = set()

    @bc.lazy_constraint(m, **options)
    def reveal(m, node):
        activity = problem.rows.matrix @ node.values(m.x)
        violated = [
            r
            for r in hidden
            if not problem.rows.lower[r] - 2e-6 <= activity[r] <= problem.rows.upper[r] + 2e-6
        ]
        assert options.get("local") or not given.intersection(violated), (
            "a remembered row was violated"
        )
        for row in violated[:1]:
            given.add(row)
            yield row_of(m, problem, row)


@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
def test_rows_hidden_behind_a_lazy_hook(options):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng) if seed % 10 else random_integer_problem(rng, 5, 3, 3)
        hidden = rng.permutation(len(problem.rows))[: rng.integers(1, 4)].tolist()
        m = as_pyomo(problem, hidden=hidden)
        hide_rows(m, problem, hidden, fractional=bool(seed % 2))
        objective = solve(m, **options).objective
        assert (inf if objective is None else objective) == pytest.approx(
            enumerated_optimum(problem), abs=1e-6
        )


def attach_random_hooks(m, problem, rng, sense):
    points, count = integer_points(problem), len(problem.cost)

    def inside(node):
        lower, upper = np.array([node.bounds(variable) for variable in m.x.values()]).T
        return points[((points >= lower) & (points <= upper)).all(axis=1)]

    def combination():
        weights = rng.integers(-2, 3, count)
        return weights, sum(int(weight) * m.x[j] for j, weight in enumerate(weights))

    @bc.cut_generator(m)
    def cuts(m, node):
        for is_local in (False, True):
            weights, body = combination()
            most = ((inside(node) if is_local else points) @ weights).max(initial=-99)
            yield bc.Row(body <= float(most), local=is_local)

    @bc.heuristic(m)
    def guesses(m, node):
        yield [(m.x, rng.integers(problem.lower, problem.upper + 1))]
        if len(points) and rng.random() < 0.3:
            point = points[rng.integers(len(points))]
            yield [(m.x[j], point[j]) for j in range(rng.integers(1, count + 1))]

    @bc.branching_rule(m)
    def branches(m, node):
        weights, body = combination()
        value, choice = weights @ node.values(m.x), rng.random()
        if choice < 0.5 and 0.01 < value % 1 < 0.99:
            low = floor(value)
            return bc.Branches(body <= low - 1, [body >= low, body <= low], body >= low + 1)
        variable = node.fractional()[rng.integers(len(node.fractional()))]
        return (None, variable, (variable, "up"), (variable, "down"))[rng.integers(4)]

    @bc.node_selector(m)
    def any_node(m, tree):
        return (
            tree.active_nodes[rng.integers(len(tree.active_nodes))] if rng.random() < 0.7 else None
        )

    @bc.node_preprocessor(m)
    def tightens(m, node):
        left, column = inside(node), int(rng.integers(count))
        if len(left) and rng.random() < 0.3:
            node.tighten(m.x[column], left[:, column].min(), left[:, column].max())
        elif not len(left) and rng.random() < 0.3:
            node.prune()
        if len(m.rows) and rng.random() < 0.2:
            node.relax(next(iter(m.rows.values())))

    found = []

    @bc.on_incumbent(m)
    def watches(m, node):
        assert (points == node.values(m.x)).all(axis=1).any()
        assert not found or sense * node.objective < sense * found[-1]
        found.append(node.objective)

    return found


def attach_tree_checks(m, sense):
    created, bounds = [0], {}

    @bc.callback(m)
    def invariants(m, node):
        tree = node.glp_tree
        active, alive, total = glp.glp_ios_tree_size(tree)
        forwards, backwards = [0], [0]
        for _ in range(active + 1):
            forwards.append(glp.glp_ios_next_node(tree, forwards[-1]))
            backwards.append(glp.glp_ios_prev_node(tree, backwards[-1]))
        assert forwards == backwards[::-1] and forwards[-1] == 0
        nodes = forwards[1:-1]
        assert nodes == sorted(set(nodes)) == [each.id for each in node.tree.active_nodes]
        assert total >= max(created[0], *nodes)
        created[0], current = total, glp.glp_ios_curr_node(tree)
        assert current == 0 if node.reason == glp.GLP_ISELECT else current in nodes

        def bound(p):
            return sense * glp.glp_ios_node_bound(tree, p)

        assert bound(glp.glp_ios_best_node(tree)) == min(map(bound, nodes))
        living = set()
        for p in nodes:
            while p and p not in living:
                living.add(p)
                assert bound(p) >= bounds.get(p, -inf)
                bounds[p], parent = bound(p), glp.glp_ios_up_node(tree, p)
                assert glp.glp_ios_node_level(tree, p) == (
                    glp.glp_ios_node_level(tree, parent) + 1 if parent else 0
                )
                assert (
                    (parent < p and parent not in nodes and bound(p) >= bound(parent))
                    if parent
                    else p == 1
                )
                p = parent
        assert len(living) == alive


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
def test_random_hooks_keep_the_optimum_and_the_trees_invariants(sense, options):
    nodes = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng, 8, 4)
        m = as_pyomo(problem, sense, hidden=[0])
        hide_rows(m, problem, [0], fractional=bool(seed % 2), local=seed % 3 == 0)
        found = attach_random_hooks(m, problem, rng, sense)
        attach_tree_checks(m, sense)
        statistics, optimum = solve(m, **options), enumerated_optimum(problem)
        nodes += statistics.nodes
        if optimum == inf:
            assert statistics.status == "infeasible"
        else:
            assert statistics.objective == found[-1] == pytest.approx(sense * optimum), seed
            assert len(found) == statistics.solutions
    assert nodes > (150 if options else 40)
