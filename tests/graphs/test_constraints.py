"""The graph constraints against enumeration, and against HiGHS on formulations by flows."""

import pickle
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import graphs
from pyomo_glpk_bc.pulp import GLPK_BC
from tests.graphs import cases, larger
from tests.threads import run_with_threads


def solve(m, **options):
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=options)
    return solver.statistics


@pytest.mark.parametrize("first", range(5), ids=cases.KINDS)
def test_small_graphs_agree_with_enumeration(first):
    for seed in range(first, 200, 5):
        assert cases.run_seed(seed, is_restated=seed > 150) == "agreed", seed
    for seed in range(200 + first, 250, 5):
        assert run_with_threads(cases.run_seed, [2], seed) == "agreed", seed


def test_larger_graphs_agree_with_a_lazy_hook():
    assert {larger.run_seed(seed) for seed in range(20)} - {"undecided"} == {"agreed"}


def test_the_same_from_pulp():
    for seed in range(300, 360):
        case, problem = cases.random_case(seed), pulp.LpProblem("graph")
        bounds = enumerate(zip(case.lower, case.upper, strict=True))
        x = [problem.add_variable(f"x{k}", lower, upper, "Integer") for k, (lower, upper) in bounds]
        problem += pulp.lpDot(case.cost, x)
        for entries, limit, _ in case.rows:
            problem += pulp.lpDot(entries, x) <= limit
        constraint, solver = cases.state(case, problem, x), GLPK_BC(msg=False)
        problem.solve(solver)
        assert solver.statistics.objective == cases.optimum(case), seed
        if solver.statistics.objective is not None:
            assert cases.holds(case, [round(each.varValue) for each in x])
            assert all(row.expr.valid(1e-6) for row in constraint.rows)


def edge_model(cost, upper=lambda edge: 1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(cost), domain=pyo.Integers, bounds={edge: (0, upper(edge)) for edge in cost})
    m.cost = pyo.Objective(expr=sum(cost[edge] * m.x[edge] for edge in cost))
    return m


def by_flows(m, directed, root, needs, most):
    """HiGHS's optimum where the root supplies each node's need along the chosen edges."""
    m = m.clone()
    arcs = list(m.x) if directed else cases.both_ways(list(m.x))
    m.flow, m.carries = pyo.Var(arcs, bounds=(0, None)), pyo.ConstraintList()
    for i, j in arcs:
        m.carries.add(m.flow[i, j] <= most * m.x[(i, j) if (i, j) in m.x else (j, i)])
    for node in {node for arc in arcs for node in arc} - {root}:
        net = sum(
            m.flow[arc] * ((arc[1] == node) - (arc[0] == node)) for arc in arcs if node in arc
        )
        m.carries.add(net == needs.get(node, 0))
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    return pytest.approx(m.cost())


def with_degrees(m, directed, nodes):
    m = m.clone()
    m.degrees = pyo.ConstraintList()
    for node, ends in product(nodes, ([0], [1]) if directed else ([0, 1],)):
        m.degrees.add(sum(m.x[e] for e in m.x if any(e[k] == node for k in ends)) == len(ends))
    return m


def near_pairs(count, seed, directed, neighbours=5):
    """Costs by distance, on a tour and each place's nearest others."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 100, (count, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2).round()
    pairs = {(i, int(j)) for i in range(count) for j in distance[i].argsort()[: neighbours + 1]}
    pairs = {tuple(sorted(p)) for p in (*pairs, *pairwise([*range(count), 0])) if p[0] != p[1]}
    arcs = cases.both_ways(sorted(pairs)) if directed else sorted(pairs)
    return {arc: distance[arc] + directed * rng.integers(0, 5) for arc in arcs}


@pytest.mark.parametrize("directed", [False, True])
def test_a_tour_with_a_side_row(directed):
    m = edge_model(near_pairs(22, 1, directed))
    m.budget = pyo.Constraint(expr=sum((i * j % 7) * m.x[i, j] for i, j in m.x) <= 40)
    plain = with_degrees(m, directed, range(22))
    graphs.circuit(m, m.x, directed=directed)
    assert solve(m).objective == by_flows(plain, directed, 0, dict.fromkeys(range(22), 1), 21)


@pytest.mark.parametrize("directed", [False, True])
def test_routes_with_a_capacity(directed):
    cost = near_pairs(12, 2, directed, 11)
    m = edge_model(cost, lambda edge: 1 + (0 in edge and not directed))
    demand = {node: 2 + node % 5 for node in range(1, 12)}
    plain = with_degrees(m, True, demand) if directed else None
    graphs.routes(m, m.x, directed=directed, depot=0, demand=demand, capacity=15)
    if plain is None:
        plain = with_degrees(
            edge_model(cost | {(j, i): c for (i, j), c in cost.items()}), True, demand
        )
    assert solve(m).objective == by_flows(plain, True, 0, demand, 15)


@pytest.mark.parametrize("directed", [False, True])
def test_a_steiner_tree(directed):
    m = edge_model(near_pairs(30, 3, directed, 3))
    expected = by_flows(m, directed, 0, dict.fromkeys(range(5, 30, 5), 1), 5)
    graphs.connected(m, m.x, directed=directed, terminals=range(5, 30, 5), root=0)
    assert solve(m).objective == expected


@pytest.mark.parametrize("directed", [False, True])
def test_domino_parity_rows_hold_for_every_tour_and_close_the_gap(directed):
    count, rng = 60, np.random.default_rng(0)
    cost = near_pairs(count, 5, directed, count - 1)
    m, lazy = edge_model(cost), with_degrees(edge_model(cost), directed, range(count))
    constraint, graph = (
        graphs.circuit(m, m.x, directed=directed),
        graphs.Graph(lazy.x, directed=False),
    )

    @bc.lazy_constraint(lazy, fractional=True)
    def subtours(lazy, node):
        return [graph.crossing(side) >= 2 for side in graph.cuts(node, below=2)]

    found = solve(m, cuts=False)
    assert found.objective == solve(lazy).objective
    assert found.root_bound > solve(lazy, relax_integrality=True).objective + 1
    rows, tour = [row.expr for row in constraint.rows], [0]
    chosen = cases.both_ways([edge for edge in m.x if m.x[edge].value])
    while len(tour) < count:
        tour.append(next(j for i, j in chosen if i == tour[-1] and j not in tour))
    for trial in range(10):
        first, last = sorted(rng.integers(count, size=2))
        tour[first:last] = tour[first:last][::-1]
        used = set(pairwise([*tour, tour[0]]))
        for (i, j), variable in m.x.items():
            variable.value = int((i, j) in used or (not directed and (j, i) in used))
        assert all(map(pyo.value, rows)), trial


def square():
    """Its best tour costs 14, and two cycles of two nodes would cost 4."""
    cost = {(i, j): 1 if i // 2 == j // 2 else 6 for i, j in permutations(range(4), 2)}
    return edge_model(cost)


def test_it_is_a_hook_component(tmp_path):
    m = square()
    tour = graphs.circuit(m, m.x, directed=True, name="tour")
    found = solve(m, heuristics=False)
    assert (
        tour is m.tour
        and found.objective == 14
        and found.hooks["tour"].rows_added == len(tour.rows) > 0
    )
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert copy.tour.rows == [] and solve(copy).objective == 14
        assert sum(copy.x[edge].value for edge in copy.x) == 4
    with pytest.raises(ValueError, match=r"tour|LazyConstraint"):
        m.write(str(tmp_path / "never.lp"))
    m.pprint()
    tour.deactivate()
    assert solve(m).objective == 0


def test_constraints_add_up_unless_they_share_a_name():
    m = edge_model(dict.fromkeys(combinations(range(4), 2), 1))
    for pair in ([0, 1], [2, 3]):
        graphs.connected(m, m.x, directed=False, terminals=pair)
    assert solve(m).objective == 2 and m.connected_2.active
    graphs.connected(m, m.x, directed=False, terminals=[0, 1], name="connected_2")
    assert solve(m).objective == 1


def test_a_persistent_solver_follows_a_mutable_capacity():
    m, solver = square(), pyo.SolverFactory("glpk_bc_persistent")
    m.room = pyo.Param(initialize=3, mutable=True)
    graphs.routes(m, m.x, directed=True, depot=0, demand=[0, 1, 1, 1], capacity=m.room)
    for m.room, expected in ((3, 14), (1, 26), (2, 15)):
        solver.solve(m)
        assert m.cost() == expected


def test_with_duals_a_quadratic_term_and_a_warm_start():
    m = edge_model({(0, 1): 3, (1, 2): 3, (0, 2): 7})
    m.y, m.dual = pyo.Var(bounds=(0, 9)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.tie = pyo.Constraint(expr=m.y >= 2 * m.x[0, 1])
    m.cost.expr += m.y**2
    graphs.connected(m, m.x, directed=False, terminals=[0, 1])
    for _ in range(2):
        pyo.SolverFactory("glpk_bc").solve(m, warmstart=True)
        assert m.cost() == pytest.approx(7) and dict(m.dual) == {m.tie: pytest.approx(-4)}


def test_an_infeasible_set_names_the_graphs_rows():
    m = square()
    m.apart = pyo.Constraint(expr=sum(m.x[i, j] for i, j in m.x if i < 2 <= j) <= 0)
    m.other = pyo.Constraint(expr=m.x[0, 1] + m.x[1, 0] <= 2)
    graphs.circuit(m, m.x, directed=True)
    found = bc.explain_infeasibility(m)
    assert found.constraints == [m.apart] and found.is_irreducible and "circuit" in str(found)


def test_nodes_that_pyomo_has_flattened_and_neighbours_by_node():
    cells, m = list(product(range(2), range(3))), pyo.ConcreteModel()
    beside = {a: [b for b in cells if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1] for a in cells}
    m.x = pyo.Var([(a, b) for a in cells for b in beside[a] if a < b], domain=pyo.Binary)
    m.y = pyo.Var(cells, domain=pyo.Binary)
    m.y[0, 0].fix(1)
    m.y[1, 2].fix(1)
    m.cost = pyo.Objective(expr=10 * sum(m.x.values()) + sum(m.y.values()))
    graphs.circuit(m, m.x, directed=False)
    graphs.contiguous(m, m.y, beside)
    assert solve(m).objective == 64


ROUTES = {"directed": True, "depot": 0, "capacity": 5}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: graphs.routes(m, m.x, **ROUTES, demand={1: 1, 2: 6, 3: 1}), "demand of 2 is 6"),
        (lambda m: graphs.routes(m, m.x, **ROUTES, demand={1: 1, 2: -1, 3: 1}), "demand of 2"),
        (
            lambda m: graphs.routes(m, m.x, **ROUTES, demand={1: 1, 2: 1}),
            "customer 3 has no demand",
        ),
        (lambda m: graphs.routes(m, m.x, **ROUTES, demand=[0, 1, 1, 1, 1]), "4 has no edges"),
        (lambda m: graphs.routes(m, m.x, **ROUTES), "give both"),
        (lambda m: graphs.routes(m, m.x, directed=True, depot="d"), "depot 'd' has no edges"),
        (lambda m: graphs.circuit(m, m.x, directed=True, visits={7: m.x[0, 1]}), "7 has no edges"),
        (lambda m: graphs.circuit(m, m.x, directed="yes"), "True or False"),
        (lambda m: graphs.circuit(m, {1: m.x[0, 1]}, directed=True), "pairs of nodes"),
        (lambda m: graphs.circuit(m, {(0, 1): 1}, directed=True), r"edges\[\(0, 1\)\]"),
        (lambda m: graphs.circuit(m.x, m.x, directed=True), "takes a model"),
        (lambda m: graphs.connected(m, m.x, directed=True, terminals=[1]), "needs a root"),
        (lambda m: graphs.connected(m, m.x, directed=False, terminals=[9]), "terminal 9"),
        (lambda m: graphs.contiguous(m, m.x, [(0, 9)], districts=1), "node 9"),
        (lambda m: graphs.contiguous(m, m.x, [(0, 1)], districts=2), "districts=2"),
    ],
)
def test_bad_input_is_named_and_leaves_the_model_alone(call, words):
    m = square()
    before = list(m.component_map())
    with pytest.raises(bc.ArgumentError, match=words):
        call(m)
    assert list(m.component_map()) == before


def test_a_continuous_edge_is_named():
    m = square()
    graphs.acyclic(m, m.x, directed=True)
    m.x[2, 1].domain = pyo.Reals
    with pytest.raises(bc.ModelError, match=r"'acyclic': x\[2,1\] must be binary"):
        solve(m)
