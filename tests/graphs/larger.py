"""Graphs that are too large to enumerate, against a plain lazy hook that checks only candidates.

They are large enough for cuts, restarts, conflicts and sub-searches.
"""

import random
from itertools import combinations
from math import ceil, dist

import pyomo.environ as pyo

from pyomo_glpk_bc import lazy_constraint
from tests.graphs.cases import KINDS, Case, both_ways, holds, pyomo_model, reached

_SIZES = {"circuit": 30, "routes": 13, "connected": 16, "contiguous": 20, "acyclic": 13}


def random_case(seed):
    draw = random.Random(seed)
    kind = KINDS[seed % 5]
    directed = draw.random() < 0.5 and kind != "contiguous"
    nodes = list(range(draw.randint(_SIZES[kind] // 2, _SIZES[kind])))
    places = [(draw.uniform(0, 50), draw.uniform(0, 50)) for _ in nodes]
    pairs = sorted(combinations(nodes, 2), key=lambda e: dist(places[e[0]], places[e[1]]))
    count = round(len(nodes) * {"circuit": 5, "routes": 4, "acyclic": 2.5}.get(kind, 1.3))
    others = [(k - 1, k) for k in nodes[1:]] + [(0, k) for k in nodes[1:] if kind == "routes"]
    edges = list(dict.fromkeys([*pairs[:count], *others, (0, nodes[-1])]))
    case = Case(kind, directed, nodes, both_ways(edges) if directed else edges)
    if kind == "contiguous":
        case.optional = [(node, 0) for node in nodes]
        case.arguments = {"root": {0: 0} if draw.random() < 0.5 else {}}
    elif kind == "connected":
        case.arguments = {"terminals": draw.sample(nodes, 5), "root": 0}
    elif kind != "acyclic" and draw.random() < 0.3:
        case.optional = draw.sample(nodes[1:], len(nodes) // 3)
    if kind == "routes":
        demand = {node: draw.randint(1, 9) for node in nodes[1:]}
        case.arguments = {"depot": 0, "demand": demand, "capacity": draw.randint(15, 35)}
    shift = 60 if kind == "acyclic" else draw.choice([0, 0, 8])
    case.cost = [
        round(dist(places[i], places[j])) + draw.randint(0, 3) - shift
        for i, j in case.edges[: case.edge_count]
    ] + [draw.randint(-20, 30 if kind == "contiguous" else 0) for _ in case.optional]
    case.lower, case.upper = [0] * len(case.cost), [1] * len(case.cost)
    if kind == "routes" and not directed:
        case.upper[: len(edges)] = [1 + (0 in edge) for edge in edges]
    for _ in range(draw.randint(0, 2)):
        entries = [draw.randint(0, 9) for _ in case.cost]
        case.rows.append((entries, round(len(nodes) * draw.uniform(3, 5)), draw.random() < 0.2))
    return case


def _parts(nodes, edges):
    links = both_ways([edge for edge in edges if set(edge) <= set(nodes)])
    return {frozenset(reached(node, links)) for node in nodes}


def _violated_rows(case, x, y):
    """At a candidate. `y` has each node's variable, or 1."""
    chosen = [edge for edge in x if x[edge].value > 0.5]
    visited = [node for node in case.nodes if pyo.value(y[node]) > 0.5]

    def inside(part):
        return sum(x[edge] for edge in x if set(edge) <= part)

    if case.kind == "circuit":
        for part in _parts(visited, chosen):
            yield 0 in part or inside(part) <= sum(y[node] for node in part) - y[min(part)]
    elif case.kind == "routes":
        for part in _parts(visited[1:], chosen):
            load = sum(map(case.arguments["demand"].get, part))
            yield inside(part) <= len(part) - ceil(load / case.arguments["capacity"])
    elif case.kind == "connected":
        links = chosen if case.directed else both_ways(chosen)
        for terminal in set(case.arguments["terminals"]) - reached(0, links):
            part = reached(terminal, [(j, i) for i, j in links])
            enters = ((j in part) - (i in part) for i, j in x)
            yield (
                sum(
                    v
                    for v, way in zip(x.values(), enters, strict=True)
                    if way > 0 or (way and not case.directed)
                )
                >= 1
            )
    elif case.kind == "acyclic":
        for k, (tail, head) in enumerate(chosen):
            rest = chosen[:k] + chosen[k + 1 :]
            paths = {head: []}
            for _ in case.nodes:
                for edge in rest:
                    for i, j in [edge] if case.directed else both_ways([edge]):
                        if i in paths:
                            paths.setdefault(j, [*paths[i], edge])
            if tail in paths:
                yield x[tail, head] + sum(map(x.get, paths[tail])) <= len(paths[tail])
    else:
        root = case.arguments["root"].get(0, visited[0] if visited else 0)
        for part in _parts(visited, case.edges):
            border = {j for i, j in both_ways(case.edges) if i in part} - part
            yield root in part or y[min(part)] + (
                y[root] if not case.arguments["root"] else 1
            ) - 1 <= sum(map(y.get, border))


def _with_a_hook(case):
    m, constraint = pyomo_model(case)
    constraint.deactivate()
    variables = list(m.x.values())
    x = dict(zip(case.edges[: case.edge_count], variables, strict=False))
    labels = [key[0] if case.kind == "contiguous" else key for key in case.optional]
    y = dict.fromkeys(case.nodes, 1) | dict(zip(labels, variables[len(x) :], strict=True))
    for node in case.nodes[case.kind == "routes" :] if case.kind in ("circuit", "routes") else ():
        for ends in ([0], [1]) if case.directed else ([0, 1],):
            m.rows.add(sum(x[e] for e in x for k in ends if e[k] == node) == len(ends) * y[node])
    lazy_constraint(m, name="condition")(lambda m, node: list(_violated_rows(case, x, y)))
    return m


def run_seed(seed, is_restated=False):
    case, solver, answers = random_case(seed), pyo.SolverFactory("glpk_bc"), []
    m = pyomo_model(case)[0]
    for model in (_with_a_hook(case), m):
        options = {"seed": seed, "node_limit": 3000, "heuristics": model is not m or seed % 3 > 0}
        solver.solve(model, options=options, load_solutions=model is m and answers[0] is not None)
        if solver.statistics.status not in ("optimal", "infeasible"):
            return "undecided"
        answers.append(solver.statistics.objective)
    if answers[0] != answers[1]:
        return f"{answers[1]}, but the hook gives {answers[0]}"
    if answers[0] is not None and not holds(case, [round(x.value) for x in m.x.values()]):
        return "the solution violates the condition"
    return "agreed"
