import gc
import weakref
from math import inf

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.common.collections import ComponentMap

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import glp
from tests.random_models import PLAIN, knapsack, solve


def test_a_hook_sees_its_point_in_every_way():
    m, optimum = knapsack()
    m.cost.expr += 100
    kinds = set()

    @bc.lazy_constraint(m, fractional=True)
    def looks(m, node):
        values = node.values(m.x)
        assert values.tolist() == [variable.value for variable in m.x.values()]
        assert node.values([m.x[3], m.x[1]]).tolist() == [node.value(m.x[3]), values[1]]
        assert node.support(m.x) == {
            j: value for j, value in enumerate(values) if abs(value) > 1e-9
        }
        assert (
            node.objective
            == pytest.approx(pyo.value(m.cost))
            == pytest.approx(node.value(m.cost.expr))
        )
        assert node.is_integral == (values == values.round()).all() == (not node.fractional())
        assert node.reason == glp.GLP_IROWGEN and node.column(m.x[4]) == 5
        assert node.tree.best_bound >= max(node.bound, optimum + 100) - 1e-6
        assert node.depth == (0 if node.parent is None else node.parent.depth + 1)
        kinds.add(node.is_integral)

    assert solve(m).objective == optimum + 100 and kinds == {True, False}


def assign_one(m, kept):
    m.x[0].value = 1 - round(m.x[0].value)


def clear_all(m, kept):
    for j in range(len(m.x)):
        m.x[j].value = None


def keep_and_assign_all(m, kept):
    for j in range(len(m.x)):
        kept.append(m.x[j].value)
        m.x[j].value = 1


def clone_and_assign_all(m, kept):
    kept.append(m.clone())
    keep_and_assign_all(m, [])


def solve_for_another_objective(m, kept):
    other = pyo.ConcreteModel()
    other.least = pyo.Objective(expr=sum(m.x[j] for j in range(len(m.x))))
    assert solve(other).objective == 0


def ring(is_kernel, size=41):
    """A stable set on an odd cycle, whose rows a hook must give."""
    if is_kernel:
        m = kernel.block()
        m.x = kernel.variable_list(kernel.variable(domain=pyo.Binary) for _ in range(size))
        m.count = kernel.objective(sum(m.x), sense=pyo.maximize)
    else:
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(size), domain=pyo.Binary)
        m.count = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m, [m.x[j] for j in range(size)]


@pytest.mark.parametrize("is_kernel", [False, True])
@pytest.mark.parametrize(
    "meddle",
    [assign_one, clear_all, keep_and_assign_all, clone_and_assign_all, solve_for_another_objective],
)
def test_what_a_hook_assigns_does_not_outlast_its_call(meddle, is_kernel):
    (m, x), kept = ring(is_kernel), []

    @bc.lazy_constraint(m, fractional=True)
    def neighbours(m, node):
        values = node.values(x).tolist()
        assert [variable.value for variable in x] == values
        meddle(m, kept)
        violated = (j for j in range(len(x)) if values[j - 1] + values[j] > 1.001)
        return next((x[j - 1] + x[j] <= 1 for j in violated), None)

    assert solve(m).objective == sum(variable.value for variable in x) == len(x) // 2


@pytest.mark.parametrize("sense", [1, -1])
def test_duals_reduced_costs_and_tableau_rows_describe_the_nodes_lp(sense):
    m, _ = knapsack()
    m.cost.set_value(-sense * m.cost.expr)
    m.cost.sense = sense
    cost = np.array(
        [pyo.differentiate(m.cost.expr, wrt=v, mode="reverse_symbolic") for v in m.x.values()]
    )
    matrix = np.array(
        [
            [pyo.differentiate(row.body, wrt=v, mode="reverse_symbolic") for v in m.x.values()]
            for row in m.rows.values()
        ]
    )
    calls = []

    @bc.cut_generator(m)
    def looks(m, node):
        duals = np.array([node.dual(row) for row in m.rows.values()])
        assert [node.reduced_cost(v) for v in m.x.values()] == pytest.approx(
            cost - duals @ matrix, abs=1e-7
        )
        assert (sense * duals <= 0).all()
        basic = node.fractional()[0]
        total = -1.0 * (np.arange(len(cost)) == basic.index())
        for key, coefficient in node.tableau_row(basic).items():
            total += (
                coefficient * (np.eye(len(cost)) if key.ctype is pyo.Var else matrix)[key.index()]
            )
        assert total == pytest.approx(0, abs=1e-8)
        calls.append(node.bounds(basic))

    solve(m, **PLAIN)
    assert set(calls) == {(0, 1)}


def test_node_data_lives_as_long_as_its_node():
    m, _ = knapsack()
    alive, sizes = weakref.WeakSet(), []

    class Token:
        pass

    @bc.node_preprocessor(m)
    def marks(m, node):
        assert not node.data and (node.parent is None or node.parent.data["id"] == node.parent.id)
        node.data.update(id=node.id, token=Token())
        alive.add(node.data["token"])
        sizes.append(len(alive) - node.depth)

    assert solve(m, **PLAIN, dfs=None).nodes > 10 and set(sizes) == {1}
    gc.collect()
    assert not alive


def test_submit_says_why_not():
    m, optimum = knapsack()
    bc.lazy_constraint(m, name="no_last")(lambda m, node: m.x[11] <= 0 if m.x[11].value else None)
    answers = []

    @bc.cut_generator(m)
    def offers(m, node):
        if not answers:
            before = node.values(m.x)
            only = np.eye(12)
            for values in (
                np.ones(12),
                only[0] / 2,
                only[0] * 2,
                only[11],
                only[11],
                only[0],
                only[0],
            ):
                answers.append(node.submit([(m.x, values)]))
            answers.append(node.submit(ComponentMap([(m.x[0], 1)])))
            answers.append(node.submit({m.x: dict.fromkeys(range(11), 1)}))
            assert [variable.value for variable in m.x.values()] == before.tolist()

    assert solve(m, **PLAIN).objective <= optimum
    assert [bool(answer) for answer in answers] == [False] * 5 + [True, False, True, False]
    words = [
        "rows[0]",
        "fractional",
        "bounds",
        "lazy hook",
        "lazy constraint",
        "accepted",
        "no better",
        "accepted",
        "completion",
    ]
    assert all(word in answer.reason for word, answer in zip(words, answers, strict=True))


def test_a_lazy_hook_may_submit_the_point_it_is_checking():
    m, optimum = knapsack()
    answers = []
    bc.lazy_constraint(m)(lambda m, node: answers.append(node.submit([(m.x, node.values(m.x))])))
    assert solve(m).objective == optimum and answers and not any(answers)


def test_tighten_and_prune_hold_for_their_subtree_only():
    m, _ = knapsack()
    seen = []

    @bc.node_preprocessor(m)
    def acts(m, node):
        if node.id == 2:
            node.tighten(m.x[0], ub=0.7)
            node.tighten(m.x[0], ub=5)
        top = node
        while top.depth > 1:
            top = top.parent
        if node.depth in (1, 2):
            seen.append((top.id, node.bounds(m.x[0])[1]))
        if node.depth == 2:
            node.prune()

    statistics = solve(m, **PLAIN, last=None, bfs=None, propagation=False)
    assert set(seen) == {(2, 0), (3, 1)} and statistics.nodes == 7


def test_a_relaxed_row_leaves_the_lp_but_still_binds_solutions():
    m, optimum = knapsack()
    bounds = []
    bc.node_preprocessor(m, name="frees")(
        lambda m, node: [node.relax(row) for row in m.rows.values()]
    )
    statistics = solve(m, **PLAIN)
    assert statistics.objective == optimum
    bounds.append(statistics.root_rounds[0].bound)
    m.frees.deactivate()
    assert bounds[0] > solve(m, **PLAIN).root_rounds[0].bound


def test_the_tree_and_the_direction_of_a_branching():
    m, optimum = knapsack()
    visits = []
    bc.branching_rule(m, name="down")(lambda m, node: (node.fractional()[0], "down"))
    bc.node_preprocessor(m, name="visits")(lambda m, node: visits.append(node.id))

    @bc.node_selector(m)
    def looks(m, tree):
        assert (
            tree.best_node.bound == max(node.bound for node in tree.active_nodes)
            and tree.elapsed > 0
        )
        assert tree.node_count == len(visits)
        best = tree.incumbent_objective
        assert tree.gap == (inf if best is None else pytest.approx((tree.best_bound - best) / best))

    assert solve(m, **PLAIN).objective == optimum and visits[:3] == [1, 2, 4]


def test_an_exception_arrives_unchanged_with_a_note_and_the_model_keeps_its_values():
    m, optimum = knapsack()
    m.x[0].value, error, solver = 1, KeyError("mine"), pyo.SolverFactory("glpk_bc")

    @bc.heuristic(m)
    def fails(m, node):
        raise error

    with pytest.raises(KeyError) as caught:
        solver.solve(m)
    assert (
        caught.value is error and error.args == ("mine",) and caught.traceback[-1].name == "fails"
    )
    assert "'fails'" in error.__notes__[0] and "node 1" in error.__notes__[0]
    assert [m.x[0].value, m.x[1].value] == [1, None]
    m.fails.deactivate()
    solver.solve(m)
    assert m.cost() == optimum


def new_variable(m):
    m.late = pyo.Var()
    return m.late


FOREIGN = knapsack()[0]
MISTAKES = [
    (bc.lazy_constraint, lambda m, node: FOREIGN.x[3] <= 0, r"x\[3\] is not in this solve"),
    (bc.lazy_constraint, lambda m, node: new_variable(m) <= 0, "late is not in this solve"),
    (bc.lazy_constraint, lambda m, node: np.nan * m.x[2] <= 0, r"nan on x\[2\]"),
    (bc.cut_generator, lambda m, node: bc.Row([m.x[2]], inf, ub=1), r"inf on x\[2\]"),
    (bc.cut_generator, lambda m, node: bc.Row([m.x[2]], ub=np.nan), "bounds"),
    (bc.cut_generator, lambda m, node: bc.Row([m.x[2]]), "needs lb, ub"),
    (bc.cut_generator, lambda m, node: bc.Row((m.x, [12]), ub=1), "12 is out of range"),
    (bc.cut_generator, lambda m, node: bc.Row(m.x, [1, 2], ub=1), "one number for each"),
    (bc.cut_generator, lambda m, node: bc.Row(m.x[0] <= 1, klass=3), "klass"),
    (bc.cut_generator, lambda m, node: m.x[0] + m.x[1], "expected an inequality"),
    (bc.cut_generator, lambda m, node: m.x[0] < 1, "must use <="),
    (
        bc.cut_generator,
        lambda m, node: pyo.exp(m.x[0]) <= 2,
        r"'wrong'.*exp\(x\[0\]\).*convex=True",
    ),
    (
        bc.cut_generator,
        lambda m, node: node.tighten(m.x[0], ub=0),
        "node.tighten .* node_preprocessor",
    ),
    (bc.cut_generator, lambda m, node: node.dual(FOREIGN.rows[0]), r"rows\[0\] is not"),
    (bc.on_incumbent, lambda m, node: node.prune(), "node.prune"),
    (bc.on_incumbent, lambda m, node: m.x[0] <= 0, "gives nothing back"),
    (bc.node_preprocessor, lambda m, node: node.values(m.x), "needs a point"),
    (bc.node_preprocessor, lambda m, node: node.tighten(m.x[0], lb=np.nan), "NaN"),
    (bc.heuristic, lambda m, node: [(m.x[5], np.nan)], r"x\[5\] a NaN"),
    (bc.heuristic, lambda m, node: [(m.x, [1, 0])], "12 members"),
    (bc.heuristic, lambda m, node: 5, "a solution is"),
    (
        bc.branching_rule,
        lambda m, node: next(v for v in m.x.values() if v.value == 0),
        "exclude nothing",
    ),
    (bc.branching_rule, lambda m, node: (node.fractional()[0], "left"), "'left'"),
    (
        bc.branching_rule,
        lambda m, node: bc.Branches(m.x[0] >= 2, m.x[0] <= 1),
        "child 2 .* excludes nothing",
    ),
    (bc.branching_rule, lambda m, node: bc.Branches(m.x[0] * m.x[1] >= 1), "must be linear"),
    (bc.node_selector, lambda m, tree: 1, "one of tree.active_nodes"),
    (bc.node_selector, lambda m, tree: tree.best_node.parent, "not an active node"),
    (bc.node_selector, lambda m, tree: tree.best_node.values(m.x), "current node only"),
]


@pytest.mark.parametrize(("kind", "function", "message"), MISTAKES)
def test_a_mistake_is_named_and_the_solver_stays_usable(kind, function, message):
    m, optimum = knapsack()
    kind(m, name="wrong")(function)
    solver = pyo.SolverFactory("glpk_bc", options=PLAIN)
    with pytest.raises(bc.Error, match=message):
        solver.solve(m)
    m.wrong.deactivate()
    solver.solve(m)
    assert m.cost() == optimum


def test_a_node_and_a_tree_die_with_their_call():
    m, _ = knapsack()
    kept = []
    bc.cut_generator(m)(lambda m, node: kept.append((node, node.tree, node.glp_tree)))
    solve(m)
    node, tree, handle = kept[0]
    for use in (
        lambda: node.id,
        lambda: node.values(m.x),
        lambda: tree.gap,
        lambda: glp.glp_ios_reason(handle),
    ):
        with pytest.raises(bc.ExpiredError):
            use()


def test_a_nested_solve_needs_its_own_solver_object():
    (m, optimum), (inner, inner_optimum) = knapsack(), knapsack(6)
    outer = pyo.SolverFactory("glpk_bc")
    bc.lazy_constraint(m, name="nested")(lambda m, node: outer.solve(inner) and None)
    with pytest.raises(bc.StateError, match="already solving"):
        outer.solve(m)
    bc.lazy_constraint(m, name="nested")(lambda m, node: solve(inner) and None)
    outer.solve(m)
    assert (m.cost(), inner.cost()) == (optimum, inner_optimum)


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        (
            bc.cut_generator,
            lambda m, node, on: bc.Row(on[0] <= 0, name="mine"),
            r"'mine' of the hook 'wrong' .* node 1 with x",
        ),
        (
            bc.lazy_constraint,
            lambda m, node, on: on[0] + on[1] <= 1,
            r"hook 'wrong' .*x\[\d+\] \+ x\[\d+\] <= 1",
        ),
        (
            bc.node_preprocessor,
            lambda m, node, on: node.tighten(on[0], ub=0),
            r"hook 'wrong' .* <= 0",
        ),
        (bc.node_preprocessor, lambda m, node, on: node.prune(), "hook 'wrong' prunes .* node 1"),
        (bc.branching_rule, lambda m, node, on: bc.Branches(sum(on) <= 0), "hook 'wrong' prunes"),
    ],
)
def test_the_debug_solution_names_what_would_lose_it(kind, function, message):
    m, optimum = knapsack()
    solve(m)
    known = ComponentMap((variable, variable.value) for variable in m.x.values())
    assert solve(m, debug_solution=known).objective == optimum
    kind(m, name="wrong")(lambda m, node: function(m, node, [v for v in known if known[v]]))
    with pytest.raises(bc.DebugSolutionError, match=message):
        solve(m, debug_solution=known, **PLAIN)


def test_a_debug_solution_must_be_whole_and_feasible():
    m, _ = knapsack()
    for known, message in (
        ([(m.x[0], 1)], r"no value for x\[1\]"),
        ([(m.x, 1)], r"violates rows\[0\]"),
    ):
        with pytest.raises(bc.OptionError, match=message):
            solve(m, debug_solution=known)
