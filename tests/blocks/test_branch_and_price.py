import pickle
import signal
import time
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

import pyomo_glpk_bc as bc
from benchmarks.block_models import machines
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory
from tests.blocks.cases import run_seed

WIDTHS, ROLL = (20, 45, 50), 110
PATTERNS = np.array([each for each in np.ndindex(6, 3, 3) if np.dot(each, WIDTHS) <= ROLL])


def solve(m, name="glpk_bc", tee=False, **options):
    solver = pyo.SolverFactory(name)
    solver.solve(m, options=options, tee=tee)
    return solver.statistics


def by_highs(m):
    whole = m.clone()
    pyo.SolverFactory("highs").solve(whole, options={"mip_rel_gap": 0})
    return pytest.approx(pyo.value(whole.cost))


def assignment(agents=3, jobs=9, scale=1):
    rng, m = np.random.default_rng(jobs), pyo.ConcreteModel()
    weight = rng.integers(5, 40, (agents, jobs))
    cost = (scale * (60 - weight + rng.integers(0, 10, weight.shape))).tolist()
    m.room = pyo.Param(initialize=19 * jobs // agents, mutable=True)

    @m.Block(range(agents))
    def part(b, i):
        b.x = pyo.Var(range(jobs), domain=pyo.Binary)
        b.fits = pyo.Constraint(expr=sum(int(weight[i, j]) * b.x[j] for j in b.x) <= m.room)

    m.once = pyo.Constraint(range(jobs), rule=lambda m, j: sum(m.part[:].x[j]) == 1)
    m.cost = pyo.Objective(expr=sum(cost[i][j] * b.x[j] for i, b in m.part.items() for j in b.x))
    return m


def cutting(wanted=(30, 20, 11), has_row=True):
    m = pyo.ConcreteModel()
    roll = m.roll = pyo.Block()
    roll.used = pyo.Var(domain=pyo.Binary)
    roll.pieces = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 5))
    if has_row:
        length = sum(w * x for w, x in zip(WIDTHS, roll.pieces.values(), strict=True))
        roll.fits = pyo.Constraint(expr=length <= ROLL * roll.used)
    m.enough = pyo.Constraint(range(3), rule=lambda m, k: roll.pieces[k] >= wanted[k])
    m.cost = pyo.Objective(expr=roll.used)
    return m, bc.dantzig_wolfe_subproblem(roll, copies=sum(wanted))


def fewest_rolls(wanted=(30, 20, 11)):
    """By HiGHS, over all patterns."""
    m = pyo.ConcreteModel()
    m.count = pyo.Var(range(len(PATTERNS)), domain=pyo.NonNegativeIntegers)
    m.enough = pyo.Constraint(
        range(3),
        rule=lambda m, k: sum(int(PATTERNS[p, k]) * m.count[p] for p in m.count) >= wanted[k],
    )
    m.cost = pyo.Objective(expr=sum(m.count.values()))
    return by_highs(m)


def from_a_list(roll, node):
    lower, upper = node.bounds(roll.pieces)
    allowed = PATTERNS[((lower <= PATTERNS) & (upper >= PATTERNS)).all(axis=1)]
    for pieces in sorted(allowed, key=node.prices(roll.pieces).dot)[:1]:
        yield [(roll.pieces, pieces), (roll.used, 1)]


@pytest.mark.parametrize("is_restated", [False, True])
def test_random_models_of_both_decompositions_against_highs(is_restated):
    outcomes = {seed: run_seed(seed, is_restated) for seed in range(80)}
    assert {seed: each for seed, each in outcomes.items() if each != "agreed"} == {}


def test_prices_that_are_only_noise_do_not_refute_an_exact_pricer():
    assert run_seed(22170) in ("agreed", "undecided")


@pytest.mark.parametrize(
    ("agents", "jobs", "scale"), [(3, 9, 1), (3, 9, 1e-6), (3, 9, 1e9), (4, 24, 1)]
)
def test_an_assignment_agrees_with_highs(agents, jobs, scale, capsys):
    m = assignment(agents, jobs, scale)
    bc.dantzig_wolfe_subproblem(m.part)
    statistics = solve(m, tee=True)
    assert m.cost() / scale == by_highs(assignment(agents, jobs))
    assert statistics.bound == pytest.approx(m.cost())
    log = capsys.readouterr().out
    assert f"({agents} knapsacks)" in log and "one piece" not in log


def test_blocks_that_need_a_search():
    m = machines(1, 3, 15)
    bc.dantzig_wolfe_subproblem(m.part)
    assert solve(m).objective == by_highs(m)


@pytest.mark.parametrize("wanted", [(30, 20, 11), (3001, 2003, 1107)])
def test_chosen_patterns_add_up_to_the_totals(wanted):
    m, rolls = cutting(wanted)
    assert solve(m).objective == fewest_rolls(wanted)
    patterns = np.array([[*solution[m.roll.pieces].values()] for solution, _ in rolls.chosen])
    counts = np.array([count for _, count in rolls.chosen])
    assert (patterns @ WIDTHS <= ROLL).all() and counts.sum() == m.cost()
    assert (counts @ patterns).tolist() == [x.value for x in m.roll.pieces.values()]


def test_a_row_that_ties_two_blocks_is_named():
    m = assignment()
    m.part[0].tie = pyo.Constraint(expr=m.part[0].x[0] + m.part[1].x[1] <= 1)
    bc.dantzig_wolfe_subproblem(m.part)
    with pytest.raises(bc.ModelError, match=r"part\[0\]\.tie .* of the block part\[1\]"):
        solve(m)


@pytest.mark.parametrize("options", [{"copies": 0}, {"copies": 2.5}, {"copy": 2}])
def test_bad_options_are_named(options):
    with pytest.raises(bc.OptionError, match="cop"):
        bc.dantzig_wolfe_subproblem(assignment().part, **options)


def test_only_a_block_can_be_marked():
    m = assignment()
    with pytest.raises(bc.ArgumentError, match="'once'"):
        bc.dantzig_wolfe_subproblem(m.once)
    with pytest.raises(bc.ArgumentError, match="whole model"):
        bc.pricer(m)


def test_an_unbounded_block_is_solved_in_one_piece(capsys):
    m = assignment()
    m.part[0].extra = pyo.Var(domain=pyo.NonNegativeReals)
    m.part[0].least = pyo.Constraint(expr=m.part[0].extra >= m.part[0].x[0])
    m.most = pyo.Constraint(expr=m.part[0].extra <= 4 * m.part[1].x[0] + 1)
    m.cost.expr -= 3 * m.part[0].extra
    bc.dantzig_wolfe_subproblem(m.part)
    assert solve(m, tee=True).objective == by_highs(m)
    assert "part[0] is unbounded" in capsys.readouterr().out


def test_copies_cannot_be_solved_in_one_piece_or_by_another_solver(tmp_path):
    m, _ = cutting()
    with pytest.raises(bc.ModelError, match=r"record is set.* roll has copies"):
        solve(m, record=True)
    with pytest.raises(ValueError, match="roll_subproblem"):
        m.write(str(tmp_path / "model.lp"))


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_of_the_model_keeps_its_mark_and_pricer(copy):
    m = pyo.ConcreteModel()
    roll = m.roll = pyo.Block()
    roll.used = pyo.Var(domain=pyo.Binary)
    roll.pieces = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 5))
    m.enough = pyo.ConstraintList()
    for x, wanted in zip(roll.pieces.values(), (30, 20, 11), strict=True):
        m.enough.add(x >= wanted)
    m.cost = pyo.Objective(expr=roll.used)
    bc.dantzig_wolfe_subproblem(roll, copies=40)
    bc.pricer(roll, exact=True)(from_a_list)
    assert solve(copy(m)).objective == fewest_rolls()
    assert roll.used.value is None


def test_the_persistent_solver_and_the_new_interface():
    m, solver = assignment(), pyo.SolverFactory("glpk_bc_persistent")
    mark = bc.dantzig_wolfe_subproblem(m.part)
    for m.room in (57, 80):
        solver.solve(m)
        assert m.cost() == by_highs(m)
    assert NewFactory("glpk_bc").solve(m).incumbent_objective == by_highs(m)
    mark.deactivate()
    assert mark.name not in solve(m).hooks


def test_a_kernel_model():
    m, sizes = pmo.block(), (4, 4, 3, 3, 3, 3)
    m.bins = pmo.block_list(pmo.block() for _ in range(4))
    for b in m.bins:
        b.x = pmo.variable_list(pmo.variable(domain=pmo.Binary) for _ in sizes)
        b.used = pmo.variable(domain=pmo.Binary)
        b.fits = pmo.constraint(sum(s * x for s, x in zip(sizes, b.x, strict=True)) <= 10 * b.used)
        bc.dantzig_wolfe_subproblem(b)
    m.once = pmo.constraint_list(pmo.constraint(sum(b.x[j] for b in m.bins) == 1) for j in range(6))
    m.cost = pmo.objective(sum(b.used for b in m.bins))
    assert solve(m).objective == 2


def test_lazy_rows_and_incumbents():
    m, seen = assignment(), []
    rows = [b.x[j] + b.x[j + 1] <= 1 for b, j in product(m.part.values(), range(8))]
    m.apart = pyo.Constraint(range(len(rows)), rule=lambda m, k: rows[k])
    m.room = 70
    expected = by_highs(m)
    m.apart.deactivate()
    bc.dantzig_wolfe_subproblem(m.part)
    bc.lazy_constraint(m)(lambda m, node: rows)
    bc.on_incumbent(m, name="watch")(lambda m, node: seen.append(m.cost()))
    assert solve(m).objective == expected == seen[-1]


@pytest.mark.parametrize(
    "options", [{"node_limit": 1}, {"solution_limit": 1}, {"time_limit": 0.01}, {"time_limit": 0.1}]
)
def test_a_limit_leaves_valid_bounds(options):
    m = assignment(6, 36)
    bc.dantzig_wolfe_subproblem(m.part)
    best, found = solve(m).objective, solve(m, **options)
    assert found.bound <= best + 1e-6
    assert found.objective is None or found.objective >= best


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("has_row", [True, False])
def test_an_exact_pricer(has_row):
    m, _ = cutting(has_row=has_row)
    bc.pricer(m.roll, exact=True, name="listed")(from_a_list)
    statistics = solve(m)
    assert statistics.objective == fewest_rolls() and statistics.hooks["listed"].calls


def test_a_wrong_solution_from_a_pricer_draws_a_warning():
    m, _ = cutting()
    bc.pricer(m.roll)(lambda roll, node: [[(roll.pieces, [5, 5, 5]), (roll.used, 1)]])
    with pytest.warns(bc.SolverWarning, match="violates its block's constraints"):
        assert solve(m).objective == fewest_rolls()


def test_a_pricer_with_the_wrong_sign_is_caught():
    def dearest(roll, node):
        yield [(roll.pieces, max(PATTERNS, key=node.prices(roll.pieces).dot)), (roll.used, 1)]

    m, _ = cutting()
    bc.pricer(m.roll, exact=True)(dearest)
    with pytest.warns(bc.SolverWarning, match="is marked as exact, but"):
        assert solve(m).objective == fewest_rolls()
    m, _ = cutting(has_row=False)
    bc.pricer(m.roll, exact=True)(dearest)
    with pytest.raises(bc.ModelError, match="is marked as exact, but"):
        solve(m)


def test_mistakes_in_a_pricer_name_it():
    m, nodes = assignment(), []
    bc.dantzig_wolfe_subproblem(m.part)

    @bc.pricer(m.part, name="mine")
    def of_the_first_block(block, node):
        nodes.append(node)
        yield [(m.part[0].x[0], 1)]

    with pytest.raises(bc.ArgumentError, match=r"part\[0\].x\[0\] is not a variable of the block"):
        solve(m)
    with pytest.raises(bc.ExpiredError):
        nodes[0].prices(m.part[0].x)


def test_ctrl_c_and_the_time_limit_in_a_pricer():
    m, _ = cutting()
    hook = bc.pricer(m.roll)(lambda roll, node: signal.raise_signal(signal.SIGINT))
    assert solve(m).status == "interrupted"
    hook.deactivate()
    bc.pricer(m.roll, name="slow")(lambda roll, node: time.sleep(node.time_left))
    assert solve(m, time_limit=0.2).status == "time limit"
