"""Small random graphs under each graph constraint, with the optimum by enumeration."""

import random
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import graphs, lazy_constraint

KINDS = ("circuit", "routes", "connected", "contiguous", "acyclic")


@dataclass
class Case:
    """Its variables are the edges, and then the optional nodes or pairs of node and district."""

    kind: str
    directed: bool
    nodes: list
    edges: list
    optional: list = field(default_factory=list)
    arguments: dict = field(default_factory=dict)
    lower: list = field(default_factory=list)
    upper: list = field(default_factory=list)
    cost: list = field(default_factory=list)
    #: Triples of coefficients, an upper bound, and whether only a hook gives the row.
    rows: list = field(default_factory=list)

    @property
    def edge_count(self):
        return 0 if self.kind == "contiguous" else len(self.edges)


def reached(start, arcs):
    found, pending = {start}, [start]
    for node in pending:
        new = {head for tail, head in arcs if tail == node} - found
        found |= new
        pending += new
    return found


def both_ways(edges):
    return [*edges, *((head, tail) for tail, head in edges)]


def has_degrees(case, chosen, visited):
    leaving, entering = (Counter(edge[end] for edge in chosen) for end in (0, 1))
    return all(
        (leaving[node], entering[node]) == (node in visited,) * 2
        if case.directed
        else leaving[node] + entering[node] == 2 * (node in visited)
        for node in case.nodes
        if node != case.arguments.get("depot")
    ) and all(tail != head for tail, head in chosen)


def holds(case, point):
    """The condition, straight from its definition."""
    count, given = case.edge_count, case.arguments
    chosen = [edge for edge, value in zip(case.edges[:count], point) for _ in range(value)]  # noqa: B905
    taken = {key for key, value in zip(case.optional, point[count:], strict=True) if value}
    visited = set(case.nodes) - set(case.optional) | taken
    if case.kind == "circuit":
        if len(visited) < 2:
            return not chosen
        is_one = reached(next(iter(visited)), both_ways(chosen)) == visited
        return is_one and has_degrees(case, chosen, visited)
    if case.kind == "routes":
        depot = given["depot"]
        between = both_ways([edge for edge in chosen if depot not in edge])
        loads = (
            sum(given["demand"][k] for k in reached(each, between)) for each in visited - {depot}
        )
        return (
            has_degrees(case, chosen, visited)
            and reached(depot, both_ways(chosen)) == visited
            and (given["demand"] is None or max(loads, default=0) <= given["capacity"])
        )
    if case.kind == "connected":
        start = given["terminals"][0] if given["root"] is None else given["root"]
        return set(given["terminals"]) <= reached(
            start, chosen if case.directed else both_ways(chosen)
        )
    if case.kind == "acyclic":
        others = (chosen[:k] + chosen[k + 1 :] for k in range(len(chosen)))
        return not any(
            tail in reached(head, rest if case.directed else both_ways(rest))
            for (tail, head), rest in zip(chosen, others, strict=True)
        )
    for district in {district for _, district in taken}:
        members = {node for node, label in taken if label == district}
        start = given["root"].get(district, min(members, key=str))
        links = both_ways([edge for edge in case.edges if set(edge) <= members])
        if start not in members or reached(start, links) != members:
            return False
    return True


def random_case(seed):
    draw = random.Random(seed)
    kind, directed = KINDS[seed % 5], draw.random() < 0.5
    count = draw.randint(2, 8 if kind in ("circuit", "contiguous") else 7)
    labels = draw.choice([range(9), "abcdefghi", [(k, k % 2) for k in range(9)]])[:count]
    pairs = list((permutations if directed or draw.random() < 0.15 else combinations)(labels, 2))
    pairs += [(labels[0], labels[0])] * (draw.random() < 0.15)
    edges = draw.sample(pairs, min(len(pairs), draw.randint(count, 16)))
    if kind in ("circuit", "routes") and draw.random() < 0.8:
        tour = draw.sample(list(labels), count)
        edges = [*zip(tour, tour[1:] + tour[:1], strict=True), *edges]
        key = tuple if directed else frozenset
        edges = list({key(edge): edge for edge in edges}.values())[:16]
    nodes = list(dict.fromkeys(node for edge in edges for node in edge))
    case = Case(kind, directed, nodes, edges)
    _add_arguments(case, draw)
    size = case.edge_count + len(case.optional)
    case.lower, case.upper = [0] * size, [1] * size
    for k in range(case.edge_count if kind != "acyclic" else 0):
        wants_two = not directed and case.arguments.get("depot") in edges[k]
        if draw.random() < (0.8 if wants_two else 0.07) and np.prod(np.add(case.upper, 1)) < 2e5:
            case.upper[k] = 2
    for k in draw.sample(range(size), min(size, draw.choice([0, 0, 1, 2]))):
        case.lower[k] = case.upper[k] = draw.randint(0, 1)
    least = -20 if kind == "acyclic" else draw.choice([1, 1, -5, -20])
    case.cost = [draw.randint(least if k < case.edge_count else -25, 20) for k in range(size)]
    for _ in range(draw.choice([0, 1, 2, 3])):
        entries = [draw.choice([0, 1, 2, 5, -1]) for _ in range(size)]
        case.rows.append(
            (entries, round(sum(entries) * draw.uniform(0.3, 0.8)), draw.random() < 0.3)
        )
    return case


def _add_arguments(case, draw):
    nodes = case.nodes
    some = draw.sample(nodes, draw.randint(1, len(nodes)))
    if case.kind == "circuit" and draw.random() < 0.5:
        case.optional = some
    elif case.kind == "routes":
        case.optional = [node for node in some if node != nodes[0]] * (draw.random() < 0.4)
        case.arguments = {"depot": nodes[0], "demand": None, "capacity": None}
        if draw.random() < 0.8:
            demand = {node: draw.randint(0, 6) for node in nodes[1:]}
            case.arguments |= {"demand": demand, "capacity": draw.randint(6, 16)}
    elif case.kind == "connected":
        has_root = case.directed or draw.random() < 0.3
        case.arguments = {"terminals": some, "root": nodes[0] if has_root else None}
    elif case.kind == "contiguous":
        case.edges = case.edges[: len(nodes) + 2]
        districts = range(draw.randint(1, 2))
        case.optional = [(node, district) for district in districts for node in nodes]
        case.arguments = {"root": {k: draw.choice(nodes) for k in districts if draw.random() < 0.4}}
    if case.kind in ("circuit", "routes"):
        case.optional = case.optional[: 18 - len(case.edges) + 1]


def candidates(case):
    """The points within the bounds, less many that cannot be cycles."""
    points = np.zeros((1, 0), np.int8)
    for k, (lower, upper) in enumerate(zip(case.lower, case.upper, strict=True)):
        values = np.arange(lower, upper + 1, dtype=np.int8)
        points = np.column_stack([points.repeat(len(values), 0), np.tile(values, len(points))])
        if case.kind in ("circuit", "routes") and k < len(case.edges):
            for node in set(case.edges[k]) - {case.arguments.get("depot")}:
                points = points[points[:, [node in e for e in case.edges[: k + 1]]].sum(1) <= 2]
    return points


def optimum(case):
    points = candidates(case)
    for entries, limit, _ in case.rows:
        points = points[points @ entries <= limit]
    values = points @ case.cost
    for place in np.argsort(values, kind="stable"):
        if holds(case, points[place].tolist()):
            return values[place]
    return None


def state(case, owner, variables):
    """Put the graph constraint on a model of Pyomo or PuLP."""
    edges = dict(zip(case.edges, variables, strict=False))
    others = dict(zip(case.optional, variables[case.edge_count :], strict=True))
    if case.kind == "contiguous":
        return graphs.contiguous(owner, others, case.edges, districts=1, **case.arguments)
    visits = {"visits": others} if others else {}
    return getattr(graphs, case.kind)(
        owner, edges, directed=case.directed, **case.arguments, **visits
    )


def pyomo_model(case):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(case.cost)), domain=pyo.Integers)
    variables = list(m.x.values())
    for variable, lower, upper in zip(variables, case.lower, case.upper, strict=True):
        variable.bounds = lower, upper
        if lower == upper and variable.index() % 2:
            variable.fix(lower)

    def total(entries):
        return sum(a * x for a, x in zip(entries, variables, strict=True)) + 0 * variables[0]

    m.cost, m.rows = pyo.Objective(expr=total(case.cost)), pyo.ConstraintList()
    hidden = [(entries, limit) for entries, limit, is_lazy in case.rows if is_lazy and any(entries)]
    for entries, limit, is_lazy in case.rows:
        if not is_lazy and any(entries):
            m.rows.add(total(entries) <= limit)
    if hidden:

        @lazy_constraint(m, fractional=len(hidden) > 1)
        def side_rows(m, node):
            for entries, limit in hidden:
                if node.values(m.x) @ entries > limit + 1e-6:
                    yield total(entries) <= limit

    m.add_component("holder", pyo.Block())
    return m, state(case, m.holder, variables)


def in_other_units(case, unit):
    arguments = dict(case.arguments)
    if arguments.get("demand"):
        arguments["demand"] = {node: size * unit for node, size in arguments["demand"].items()}
        arguments["capacity"] *= unit
    return replace(case, arguments=arguments, cost=[cost * unit for cost in case.cost])


def run_seed(seed, is_restated=False):
    """Return "agreed", or what is wrong."""
    case, draw = random_case(seed), random.Random(-seed)
    expected, unit = optimum(case), 10.0 ** draw.randint(-6, 9) if is_restated else 1
    m, constraint = pyomo_model(in_other_units(case, unit))
    switches = ("presolve", "heuristics", "cuts", "propagation")
    options = {name: draw.random() < 0.6 for name in switches} | {"seed": seed}
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=options | {"rel_gap": 0}, load_solutions=expected is not None)
    found = solver.statistics
    if found.status != ("infeasible" if expected is None else "optimal"):
        return f"{found.status}, but the optimum is {expected}"
    if expected is None:
        return "agreed"
    point = [round(variable.value) for variable in m.x.values()]
    if abs(found.objective / unit - expected) > 1e-6 or not holds(case, point):
        return f"{found.objective} at {point}, but the optimum is {expected}"
    return _fault_of_rows(case, m, constraint, draw) or "agreed"


def _fault_of_rows(case, m, constraint, draw):
    """Its rows must hold for all solutions of the condition, whatever the other rows and costs."""
    if any(row.slack < -1e-6 for row in constraint.rows):
        return "a row cuts the optimum off"
    points = candidates(case) if constraint.rows else []
    for place in draw.sample(range(len(points)), min(len(points), 60)):
        if holds(case, point := points[place].tolist()):
            for variable, value in zip(m.x.values(), point, strict=True):
                variable.set_value(value)
            for row in constraint.rows:
                smaller, larger = map(pyo.value, row.expr.args)
                if smaller > larger + 1e-6:
                    return f"the row {row.expr} cuts off {point}"
    return None
