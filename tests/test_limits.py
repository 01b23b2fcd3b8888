"""Limits, interruption, repeatability, threads and memory."""

import gc
import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from math import inf
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo_glpk_bc.engine.state.tree import Tree

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.solve import solve as solve_arrays
from tests.modes import run_in_modes
from tests.random_models import (
    PLAIN,
    as_pyomo,
    knapsack,
    knapsack_problem,
    make_problem,
    market_split,
    row_of,
    solve,
)

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's process limits")


def test_a_time_limit_holds_during_translation():
    m = as_pyomo(knapsack_problem(600))
    statistics = solve(m, time_limit=0)
    assert (statistics.status, statistics.nodes, m.x[0].value) == ("time limit", 0, None)


@pytest.mark.parametrize("from_hook", [False, True])
def test_ctrl_c_returns_the_incumbent(from_hook):
    m = as_pyomo(market_split())
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])

    @bc.on_incumbent(m)
    def presses(m, node):
        if from_hook:
            raise KeyboardInterrupt
        if timer.ident is None:
            timer.start()

    statistics = solve(m, time_limit=30)
    assert (
        statistics.status == "interrupted"
        and statistics.bound <= statistics.objective == pytest.approx(m.cost())
    )


def test_the_memory_limit_ends_the_search_cleanly():
    statistics = solve(as_pyomo(market_split()), memory_limit=0.1, time_limit=30)
    assert statistics.status == "memory limit" and statistics.bound <= statistics.objective


@linux_only
def test_running_out_of_memory_is_a_memory_error():
    script = """
import resource, numpy as np, scipy.optimize, pyomo_glpk_bc as bc
cost = np.ones(3_000_000)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 350 * 2**20, resource.RLIM_INFINITY))
try:
    bc.milp(cost, options={"presolve": False})
except MemoryError:
    print("MemoryError")
"""
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("AddressSanitizer needs its address space")
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "MemoryError\n"
    )


def test_a_very_deep_tree():
    problem = make_problem([1, 1], [0, 0], [20_000, 20_000], [1, 1], [[2, -2]], [1], [1])
    bare = {"switches": {"cuts": False, "heuristics": False}, "branching": "most_fractional"}
    result = solve_arrays(
        problem, Settings(presolve=False, propagation=False, node_selection="depth_first", **bare)
    )
    assert result.status == Status.INFEASIBLE and result.history.counters.nodes > 40_000


def at_most_five(m, node):
    yield sum(m.x.values()) <= 5


def without_rules():
    """A model that pickles, as it holds no lambda."""
    problem, m = knapsack_problem(40), pyo.ConcreteModel()
    m.x = pyo.Var(range(40), domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for row in range(2):
        m.rows.add(row_of(m, problem, row))
    m.cost = pyo.Objective(expr=sum(cost * m.x[j] for j, cost in enumerate(problem.cost)))
    return m


def counts(m, seed=3):
    statistics = solve(m, seed=seed)
    return statistics.objective, statistics.nodes, statistics.lp_iterations


def test_the_same_search_in_other_processes_and_threads():
    plain, hooked = without_rules(), without_rules()
    bc.lazy_constraint(hooked)(at_most_five)
    expected = [counts(plain), counts(hooked)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(counts, [plain, hooked]) == expected
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(counts, [plain, hooked])) == expected


def test_the_search_releases_the_interpreter():
    """A second thread can run Python, and so end the search, while it is in compiled code."""
    m, has_begun, ticks = as_pyomo(market_split()), threading.Event(), []
    bc.on_incumbent(m)(lambda m, node: has_begun.set())
    with ThreadPoolExecutor(1) as threads:
        search = threads.submit(solve, m, time_limit=0.5)
        has_begun.wait()
        while not search.done():
            ticks.append(threading.Event().wait(0.001))
    assert len(ticks) > 50 and search.result().status == "time limit"


def test_no_search_outlives_its_solve():
    m, _ = knapsack()
    gc.collect()
    bc.heuristic(m, name="fails")(lambda m, node: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(m)
    m.fails.deactivate()
    solve(m)
    gc.collect()
    assert not [each for each in gc.get_objects() if isinstance(each, Search)]


@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
def test_an_unreliable_answer_is_not_called_optimal_or_infeasible(options):
    """The hook refuses every point without a reason, which leaves no proof either way."""

    class Refuser:
        reasons, sees_fractional_points, requirements = (
            (1,),
            False,
            CallbackRequirements(exposed=True),
        )

        def __call__(self, context):
            context.refuse()

    problem = make_problem([1, 1], [0, 0], [1, inf], [1, 0], [[1, 1]], [1], [np.inf])
    result = solve_arrays(problem, Settings(presolve=not options), Refuser())
    assert (result.status, result.solution, result.bound) == (Status.NUMERICAL_TROUBLE, None, 1)


MARKET_SPLIT = """
import resource, sys, pyomo.environ as pyo
from tests.random_models import as_pyomo, market_split, solve

m, threads, megabytes = as_pyomo(market_split(6)), int(sys.argv[1]), int(sys.argv[2])
solve(m.clone(), threads=threads, node_limit=500)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, resource.RLIM_INFINITY))
found = solve(m, threads=threads, node_selection="breadth_first", time_limit=60)
print(found.status, found.bound <= found.objective, abs(found.objective - m.cost()) < 1e-6)
"""


@linux_only
@pytest.mark.parametrize(("threads", "megabytes"), [(1, 4), (2, 12)])
def test_running_out_of_memory_in_the_tree_keeps_the_incumbent(threads, megabytes):
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("AddressSanitizer needs its address space")
    command = [sys.executable, "-c", MARKET_SPLIT, str(threads), str(megabytes)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert done.stdout == "memory limit True True\n", done.stderr


@pytest.mark.parametrize("modes", [[], ["large"]])
def test_no_tree_waits_for_the_garbage_collector(modes):
    """The search is long enough for every heuristic."""
    m = as_pyomo(market_split(6))
    gc.collect()
    gc.disable()
    try:
        run_in_modes(lambda seed: solve(m, node_limit=100_000), modes, 0)
        assert not [each for each in gc.get_objects() if isinstance(each, Tree)]
    finally:
        gc.enable()


def test_a_restart_lets_go_of_the_old_tree():
    m, trees = as_pyomo(knapsack_problem(200)), []

    class Log(io.StringIO):
        def write(self, text):
            if text.startswith("Restart"):
                trees.append(sum(isinstance(each, Search) for each in gc.get_objects()))

    gc.collect()
    with redirect_stdout(Log()):
        pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    assert trees and not any(trees)
