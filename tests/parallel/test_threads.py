"""Searches with several threads, which start and meet far sooner here than they would."""

import os
import re
import signal
import threading
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.parallel.racer import Racer
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync
from pyomo_glpk_bc.pulp import GLPK_BC
from tests import differential
from tests.front_door import cases
from tests.modes import run_in_modes
from tests.parallel.models import PLAIN, knapsack, numbers, optimum, solved, with_hidden_rows
from tests.threads import eager, run_with_threads

SHARED = "Searching the tree with"


@pytest.fixture(autouse=True)
def soon():
    before = threading.active_count()
    with eager(interval=2e5):
        yield
    assert threading.active_count() <= before


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.mark.parametrize("threads", [2, 4, 8])
@pytest.mark.parametrize("build", [knapsack, with_hidden_rows])
@pytest.mark.parametrize("options", [PLAIN, dict.fromkeys(PLAIN, True)])
def test_the_optimum_by_the_same_search(threads, build, options, log):
    runs = [solved(build(), threads=threads, logfile=log, **options) for _ in range(3)]
    assert f"{SHARED} {threads} threads" in log.read_text()
    assert len({(each.nodes, each.lp_iterations, each.solutions) for each in runs}) == 1
    assert (runs[0].status, runs[0].objective, runs[0].bound) == ("optimal", *[optimum(24)] * 2)


def test_a_short_solve_starts_no_thread(log):
    with eager(start=4e7):
        alone, offered = solved(knapsack(12)), solved(knapsack(12), threads=4, logfile=log)
    assert SHARED not in log.read_text()
    assert (alone.nodes, alone.lp_iterations) == (offered.nodes, offered.lp_iterations)


@pytest.mark.parametrize("threads", [2, 4])
def test_a_searcher_without_nodes_does_not_wait_out_its_absence(threads):
    enter, times = WorkerSync.enter, []

    def timed(worker):
        before = worker._lock.span(worker.clock)
        has_turn = enter(worker)
        if worker._shared.tree is not None:
            times.append((before, worker._lock.span(worker.clock)))
        return has_turn

    with eager(interval=1e7), patch.object(WorkerSync, "enter", timed):
        assert solved(knapsack(), threads=threads).objective == optimum(24)
    skipped = sum(after - before for before, after in times)
    assert skipped < 0.05 * threads * max(after for _, after in times)


def test_hooks_keep_their_guarantees():
    callers, incumbents, depths = set(), [], {}

    def look(m, node):
        callers.add(threading.get_ident())
        assert node.tree.best_bound >= optimum(24) - 1e-6
        assert depths.setdefault(node.id, node.depth) == node.depth

    m = with_hidden_rows(before=look, fractional=True)

    @bc.node_preprocessor(m)
    def count_down(m, node):
        assert "depth" not in node.data
        node.data["depth"] = 0 if node.parent is None else node.parent.data["depth"] + 1
        assert node.data["depth"] == node.depth

    @bc.branching_rule(m)
    def on_two(m, node):
        first = node.fractional()[0]
        other = m.x[(first.index() + 1) % len(m.x)]
        if 0.01 < (total := first.value + other.value) % 1 < 0.99:
            return bc.Branches(first + other <= int(total), first + other >= int(total) + 1)

    bc.on_incumbent(m, name="note")(lambda m, node: incumbents.append(m.worth()))
    statistics = solved(m, threads=4)
    assert statistics.objective == incumbents[-1] == optimum(24)
    assert all(first < second for first, second in pairwise(incumbents))
    assert statistics.solutions == len(incumbents)
    assert callers == {threading.get_ident()}
    assert max(depths) > 10**10, "no other searcher has made a node"


def test_a_rejection_holds_for_all():
    m, rejected = knapsack(), set()

    @bc.lazy_constraint(m)
    def not_the_best(m, node):
        assert tuple(node.values(m.x)) not in rejected
        if node.objective > optimum(24) - 12:
            rejected.add(tuple(node.values(m.x)))
            node.reject()

    found = solved(m, threads=4).objective
    m.not_the_best.deactivate()
    m.short = pyo.Constraint(expr=m.worth.expr <= optimum(24) - 12)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    assert found == pytest.approx(m.worth())


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"node_limit": 300}, "node limit"),
        ({"solution_limit": 3}, "solution limit"),
        ({"time_limit": 0.2}, "time limit"),
        ({"memory_limit": 0.05}, "memory limit"),
    ],
)
@pytest.mark.parametrize("build", [knapsack, with_hidden_rows])
def test_limits(options, status, build):
    statistics = solved(build(120), threads=3, **options)
    assert statistics.status == status
    assert statistics.nodes <= options.get("node_limit", statistics.nodes)
    assert statistics.solutions == options.get("solution_limit", statistics.solutions)
    assert statistics.bound >= solved(build(120), node_limit=500).objective


@pytest.mark.parametrize("limit", [{}, {"node_limit": 400}, {"time_limit": 0.05}])
@pytest.mark.parametrize("tree_work", [0, 1e6])
def test_no_incumbent_in_the_log_is_lost(limit, tree_work, log):
    with eager(interval=2e6, tree=tree_work):
        found = solved(knapsack(30), threads=4, logfile=log, **limit).objective
    shown = [float(each) for each in re.findall(r"(\S+) +\S+% +\d+ +\S+s  \w", log.read_text())]
    assert all(first < second for first, second in pairwise(shown))
    # On a busy machine the time can run out before any solution.
    assert max(shown, default=None) == found


@pytest.mark.parametrize("limit", [40, 100, 200])
def test_the_bound_at_a_limit_covers_every_searchers_nodes(limit):
    statistics = solved(knapsack(), threads=4, node_limit=limit)
    assert statistics.bound >= optimum(24) >= (statistics.objective or 0)


@pytest.mark.parametrize("ending", ["error", "terminate", "Ctrl-C"])
def test_a_hook_stops_all_threads(ending):
    late = []

    def stop(m, node):
        if late or node.id > 10**10:
            late.append(node.id)
            if ending == "error":
                raise ZeroDivisionError("mine")
            node.tree.terminate() if ending == "terminate" else signal.raise_signal(signal.SIGINT)

    m = with_hidden_rows(60, stop, fractional=True)
    if ending == "error":
        with pytest.raises(ZeroDivisionError, match="in the hook 'hidden'"):
            solved(m, threads=3)
        assert m.x[0].value is None
    else:
        assert solved(m, threads=3).status == "interrupted"
    assert len(late) == 1


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="threads cannot be held to cores")
@pytest.mark.parametrize("delay", [None, 0.05, 0.1, 0.15])
def test_the_caller_keeps_its_cores(delay):
    """A hook's own threads and processes would inherit a single one."""
    cores, seen = os.sched_getaffinity(0), []
    interrupt = threading.Timer(delay or 0, signal.raise_signal, [signal.SIGINT])

    def look(m, node):
        if node.id > 10**10:
            if delay and not seen:
                interrupt.start()
            seen.append(os.sched_getaffinity(0))

    m = with_hidden_rows(200 if delay else 24, look, fractional=True)
    status = solved(m, threads=max(min(len(cores), 8), 2), time_limit=20).status
    if delay:
        interrupt.join()
    assert status == ("interrupted" if delay else "optimal")
    assert {frozenset(each) for each in seen} == {frozenset(cores)}
    assert os.sched_getaffinity(0) == cores


def test_ctrl_c_without_hooks():
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    assert solved(knapsack(200), threads=3, time_limit=20).status == "interrupted"
    timer.join()


def test_a_selector_gets_one_thread(log):
    m = knapsack()
    bc.node_selector(m, name="first")(lambda m, tree: None)
    assert solved(m, threads=2, logfile=log).objective == optimum(24)
    assert "one thread in this process, as the hook 'first' selects" in log.read_text()


@pytest.mark.parametrize("name", ["active_nodes", "glp_tree"])
def test_a_late_use_of_the_whole_tree_goes_on_with_one_thread(name, log):
    m = knapsack()

    @bc.heuristic(m)
    def look(m, node):
        if node.id > 10**10:
            getattr(node.tree, name)

    assert solved(m, threads=2, logfile=log).objective == optimum(24)
    assert SHARED not in log.read_text().partition(f"uses {name}")[2]
    assert f"uses {name}" in log.read_text()


def test_pulp_and_milp_reach_the_threads(log):
    weights, room, worth = numbers(24)
    options = {**PLAIN, "threads": 2, "logfile": log}
    rows = (weights, -1, room)
    found = bc.milp(-worth, integrality=1, bounds=(0, 1), constraints=rows, options=options)
    assert (found.fun, SHARED in log.read_text()) == (-optimum(24), True)
    lp = pulp.LpProblem("knapsack", pulp.LpMaximize)
    new = getattr(lp, "add_variable", pulp.LpVariable)
    x = [new(f"x{j}", cat=pulp.LpBinary) for j in range(24)]
    lp += pulp.lpDot(worth.tolist(), x)
    for row, side in zip(weights.tolist(), room.tolist(), strict=True):
        lp += pulp.lpDot(row, x) <= side
    lp.solve(GLPK_BC(msg=False, threads=3, logPath=str(log), options=PLAIN))
    assert (lp.objective.value(), f"{SHARED} 3" in log.read_text()) == (optimum(24), True)


@pytest.mark.parametrize("run", [differential.run_seed, cases.run_seed])
def test_random_models(run):
    outcomes = [run_with_threads(run, (2, 4, 8), seed) for seed in range(60)]
    assert list(filter(differential.is_fault, outcomes)) == []


@pytest.mark.parametrize("modes", [["large"], ["interior_point", "large"]])
def test_racers_follow_the_root_of_a_large_model(modes):
    run, seek = partial(run_in_modes, differential.run_seed, modes), Racer._await_basis
    with patch.object(Racer, "_await_basis", autospec=True, side_effect=seek) as follow:
        outcomes = [run_with_threads(run, (2, 3), seed) for seed in range(100)]
    assert follow.call_count > 10 and list(filter(differential.is_fault, outcomes)) == []


def test_benders_with_a_hook_that_turns_out_to_need_one_thread():
    m = knapsack()
    m.part = pyo.Block()
    m.part.extra = pyo.Var(bounds=(0, None))
    m.part.link = pyo.Constraint(expr=m.part.extra >= m.x[0] - 1)
    bc.benders_subproblem(m.part)
    # A function in a list is not found by the look through the hook's code.
    probes, seen = [lambda tree: len(tree.active_nodes)], []

    @bc.heuristic(m)
    def watch(m, node):
        if node.tree.node_count > 20:
            seen.append(probes[0](node.tree))

    found = solved(m, threads=2, time_limit=60)
    assert seen and (found.status, found.objective) == ("optimal", pytest.approx(optimum(24)))
