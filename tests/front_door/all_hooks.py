"""Every kind of hook at once, on models that presolve reduces and restarts shrink.

Each hook also holds what it is shown to the model's own numbers.
"""

from dataclasses import replace
from math import ceil, floor, inf

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc as bc
from tests import awkward_models
from tests.differential import oracle
from tests.front_door.plans import require
from tests.random_models import as_pyomo, knapsack_problem, make_problem, row_of, solve

SLACK = 1e-5
KINDS = (
    *awkward_models.KINDS,
    *[lambda rng: knapsack_problem(rng.integers(6, 15), rng.integers(1000))] * 2,
)


def draw_problem(rng):
    """With further columns that equations define, and a twin of the first column, which is last."""
    base = KINDS[rng.integers(len(KINDS))](rng)
    matrix, sides = base.rows.matrix.toarray(), np.array([base.rows.lower, base.rows.upper])
    columns = np.array([base.cost, base.lower.clip(-30), base.upper.clip(max=30), base.is_integer])
    for _ in range(rng.integers(4)):
        sizes = rng.choice([1, -1, 2, 0.5], min(rng.integers(1, 4), len(base.cost)))
        definition = np.zeros(matrix.shape[1])
        definition[rng.permutation(len(base.cost))[: len(sizes)]] = sizes
        is_whole = columns[3][definition != 0].all() and 0.5 not in sizes and rng.random() < 0.7
        matrix = np.block([[matrix, np.zeros((len(matrix), 1))], [definition, -1]])
        sides = np.column_stack([sides, [rng.integers(2)] * 2])
        columns = np.column_stack([columns, [rng.integers(-1, 2), -200, 200, is_whole]])
    matrix, columns = (np.column_stack([part, part[:, 0]]) for part in (matrix, columns))
    return replace(make_problem(*columns, matrix, *sides), constraints=base.constraints)


class Hooks:
    def __init__(self, rng, problem, hidden):
        self.rng, self.problem, self.hidden = rng, problem, hidden
        self.given, self.incumbents, self.parents = set(), [], {}
        self.visits = 0
        self.gives_once = rng.random() < 0.5
        self.calls_before_duals = rng.integers(1, 12) if rng.random() < 0.15 else inf

    def excess(self, point):
        rows = self.problem.rows
        return np.maximum(rows.lower - rows.matrix @ point, rows.matrix @ point - rows.upper)

    def look(self, m, node):
        point = node.values(m.x)
        require(point.tolist() == [each.value for each in m.x.values()], "stale values")
        require(abs(node.objective - self.problem.cost @ point) < 1e-4, "a wrong objective")
        require((self.excess(point)[list(m.rows)] < 10 * SLACK).all() or m.is_marked, "a row fails")
        bounds = np.array([node.bounds(each) for each in m.x.values()])
        require((abs(point - point.clip(*bounds.T)) < SLACK).all(), "a point outside node.bounds")
        distance = abs(point - point.round()) * self.problem.is_integer
        listed = {each.index() for each in node.fractional()}
        require(set(np.flatnonzero(distance > 1e-4)) <= listed, "a fraction is not listed")
        require(all(distance[j] > 1e-7 for j in listed), "a whole value is listed")
        require(listed or node.is_integral or self.problem.ordered_sets, "no fraction is shown")
        self.look_at_the_tree(node)
        self.calls_before_duals -= 1
        if self.calls_before_duals <= 0:
            # By a name that cannot be seen in the code, so that the solver finds out only now.
            duals = np.array([getattr(node, "DUAL".lower())(row) for row in m.rows.values()])
            is_slack = self.excess(point)[list(m.rows)] < -1e-4
            require((abs(duals[is_slack]) < 1e-6).all(), "a slack row has a dual value")
        return point

    def look_at_the_tree(self, node):
        parent = node.parent and node.parent.id
        require(self.parents.setdefault(node.id, parent) == parent, "an id is used twice")
        while node.parent is not None:
            node = node.parent
        require(node.id == 1 and node.data.get("visits", 0) == self.visits, "a strange root")
        node.data["visits"] = self.visits = self.visits + 1

    def lazy(self, m, node):
        excess = self.excess(self.look(m, node))
        for row in self.hidden:
            if excess[row] > 1e-8 and not (self.gives_once and row in self.given):
                self.given.add(row)
                is_local = not self.gives_once and self.rng.random() < 0.3
                yield bc.Row(row_of(m, self.problem, row), local=bool(is_local))

    def cuts(self, m, node):
        self.look(m, node)
        return [row_of(m, self.problem, row) for row in self.hidden]

    def break_symmetry(self, m, node):
        self.look(m, node)
        return m.x[0] >= m.x[len(m.x) - 1]

    def heuristic(self, m, node):
        point = self.look(m, node)
        guess = (point + self.rng.uniform(-0.7, 0.7, len(point))).round()
        guess = guess.clip(self.problem.lower, self.problem.upper)
        is_given = self.rng.random(len(point)) < self.rng.choice([0.3, 0.8, 1])
        return [(m.x[j], guess[j]) for j in np.flatnonzero(is_given)]

    def branch(self, m, node):
        self.look(m, node)
        # The root's data outlives a restart, after which it may be branched in another way.
        node.data.pop("split", None)
        if not (choices := node.fractional()):
            return None
        first, second = (choices[k] for k in self.rng.integers(len(choices), size=2))
        total = first + second if self.rng.random() < 0.5 else first
        value, way = pyo.value(total), self.rng.integers(4)
        if way == 0 and abs(value - round(value)) > 0.01:
            return bc.Branches(total <= floor(value), total >= ceil(value))
        if way == 1 and abs(first.value - round(first.value)) > 0.01:
            node.data["split"] = (first, first.value)
        return (first, "up") if way == 1 else first if way == 2 else None

    def narrow(self, m, node):
        """It breaks the twins' symmetry by their bounds."""
        if node.depth and "split" in node.parent.data:
            variable, value = node.parent.data["split"]
            lower, upper = node.bounds(variable)
            require(not lower < value < upper, "a branching does not show in node.bounds")
        first, twin = m.x[0], m.x[len(m.x) - 1]
        if not self.problem.ordered_sets:
            node.tighten(twin, ub=node.bounds(first)[1])

    def select(self, m, tree):
        return tree.active_nodes[self.rng.integers(len(tree.active_nodes))]

    def observe(self, m, node):
        point = node.values(m.x)
        require((self.excess(point) < SLACK).all(), "an incumbent violates a row")
        self.incumbents.append(self.problem.cost @ point)


def run(rng):
    problem = draw_problem(rng)
    count = len(problem.rows)
    hidden = np.flatnonzero(rng.random(count) < rng.choice([0, 0.15, 0.4])).tolist()
    m, hooks = as_pyomo(problem, hidden=hidden), Hooks(rng, problem, hidden)
    for each in problem.ordered_sets:
        members = each.columns.tolist()
        weights = {j: place + 1 for place, j in enumerate(members)}
        m.set = pyo.SOSConstraint(var=m.x, index=members, weights=weights, sos=each.width)
    m.is_marked = rng.random() < 0.2
    for row in m.rows.values() if m.is_marked else ():
        if rng.random() < 0.3:
            (bc.lazy_constraint if rng.random() < 0.5 else bc.cut_generator)(row)
    mentioned = {j for row in hidden for j in problem.rows.row(row)[0].tolist()}

    def naming(columns):
        return {"variables": [m.x[j] for j in columns]} if rng.random() < 0.6 else {}

    if hidden:
        bc.lazy_constraint(m, fractional=bool(rng.random() < 0.5), **naming(mentioned))(hooks.lazy)
    if rng.random() < 0.3:
        bc.cut_generator(m, **naming(mentioned))(hooks.cuts)
    if rng.random() < 0.25 and not problem.ordered_sets:
        bc.cut_generator(m, **naming({0, len(m.x) - 1}))(hooks.break_symmetry)
    for share, decorator, function in (
        (0.3, bc.heuristic, hooks.heuristic),
        (0.3, bc.branching_rule, hooks.branch),
        (0.2, bc.node_preprocessor, hooks.narrow),
        (0.2, bc.node_selector, hooks.select),
        (1, bc.on_incumbent, hooks.observe),
    ):
        if rng.random() < share:
            decorator(m)(function)
    options = {name: bool(rng.random() < 0.6) for name in ("cuts", "heuristics", "probing")}
    found = solve(m, node_limit=5000, seed=int(rng.integers(99)), **options)
    if found.status == "node limit":
        return False
    require(found.status in ("optimal", "infeasible"), f"the status is {found.status}")
    value = inf if found.objective is None else found.objective
    require(len(hooks.incumbents) == found.solutions, "an incumbent was not shown")
    require(value == inf or abs(hooks.incumbents[-1] - value) < SLACK, "another objective")
    answers = []
    for presolve in ("on", "off"):
        answers.append(oracle(problem, presolve))
        if answers[-1] is None or answers[-1] == value or abs(answers[-1] - value) < 2e-4:
            return answers[-1] is not None
    require(False, f"{found.status} {value}; the oracle says {answers}")
