"""Searches on a local cluster of two worker processes."""

import os
import signal
import threading
import time
from collections import Counter
from importlib import import_module
from unittest.mock import patch

import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.parallel import cluster, dispatch, subtree_tasks
from pyomo_glpk_bc.pyomo_versions import SolverFactory
from tests.parallel.models import PLAIN, knapsack, optimum, solved, with_hidden_rows
from tests.test_units import NOW, schedule

distributed = pytest.importorskip("distributed")
COUNT = 30


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as workers, distributed.Client(workers, set_as_default=False) as client:
        # A short solve would end at home while the workers still import the package.
        for name in ("pyomo.environ", subtree_tasks.__name__):
            client.run(import_module, name)
        yield client


@pytest.fixture(autouse=True)
def soon():
    with (
        patch.multiple(cluster, START_SECONDS=0),
        patch.multiple(dispatch, SHORTEST_TASK=0.02, SLICE=0.002),
    ):
        yield


def away(action, count=COUNT):
    """The action runs in workers' calls. Calls at home are slow, so that the workers get to it."""
    home = os.getpid()

    def before(m, node):
        time.sleep(0.02) if os.getpid() == home else action(m, node)

    return with_hidden_rows(count, before, fractional=True)


def is_free(client):
    has_searchers = client.run(lambda: any(subtree_tasks._SLOTS.values()))
    return not any(has_searchers.values()) and client.submit(abs, -1).result(timeout=20) == 1


def test_hooks_run_on_the_workers_and_incumbents_come_home(client, tmp_path):
    m, lock, seen = (
        away(lambda m, node: (tmp_path / str(os.getpid())).touch()),
        threading.Lock(),
        [],
    )

    @bc.on_incumbent(m)
    def note(m, node):
        with lock:
            seen.append(m.worth())

    statistics = solved(m, client=client)
    assert statistics.objective == statistics.bound == seen[-1] == m.worth() == optimum(COUNT)
    assert len(list(tmp_path.iterdir())) == 2
    assert statistics.hooks["hidden"].calls > statistics.nodes / 4
    assert is_free(client)


def test_without_hooks_and_through_the_new_interface(client, monkeypatch):
    # On a quick machine, the solve would end before a worker had loaded the package.
    monkeypatch.setattr(cluster.DaskWorkers, "is_ready", lambda self: True)
    results = SolverFactory("glpk_bc").solve(
        knapsack(40), solver_options={**PLAIN, "client": client}
    )
    assert results.incumbent_objective == optimum(40)
    assert "a worker" in results.solver_log


@pytest.mark.parametrize("options", [{}, {"heuristics": True, "restarts": True}])
def test_slow_hooks_are_mostly_called_on_the_workers(client, tmp_path, options):
    def wait(m, node):
        time.sleep(0.006)
        with (tmp_path / str(os.getpid())).open("a") as calls:
            calls.write(".")

    statistics = solved(with_hidden_rows(COUNT, wait, fractional=True), client=client, **options)
    assert statistics.objective == statistics.bound == optimum(COUNT)
    calls = {int(each.name): each.stat().st_size for each in tmp_path.iterdir()}
    assert calls.pop(os.getpid()) < sum(calls.values()) and len(calls) == 2


def test_node_data_travels_with_the_models_own_variables(client):
    m = away(lambda m, node: None)

    @bc.branching_rule(m)
    def remember(m, node):
        if node.parent is not None:
            assert node.parent.data["chosen"].parent_component() is m.x
        node.data["chosen"] = node.fractional()[0]
        return node.data["chosen"]

    assert solved(m, client=client).objective == optimum(COUNT)


def test_a_hook_that_cannot_be_pickled_is_named(client):
    m, lock = knapsack(), threading.Lock()
    bc.cut_generator(m, name="locked")(lambda m, node: lock.locked() or None)
    with pytest.raises(bc.ModelError, match="the hook 'locked' cannot be pickled"):
        solved(m, client=client)


def test_a_hook_that_a_worker_cannot_load_is_an_error(client):
    class Unloadable:
        def __reduce__(self):
            return int, ("no number",)

    thing = Unloadable()
    with pytest.raises(ValueError, match="no number"):
        solved(away(lambda m, node: thing), client=client)
    assert is_free(client)


def test_an_exception_on_a_worker_reaches_the_caller(client):
    with pytest.raises(ZeroDivisionError, match="in the hook 'hidden'"):
        solved(away(lambda m, node: 1 / 0), client=client)
    assert is_free(client)


@pytest.mark.parametrize(
    ("options", "status"),
    [({"node_limit": 400}, "node limit"), ({"time_limit": 1}, "time limit"), ({}, "interrupted")],
)
def test_limits_and_ctrl_c(client, options, status):
    timer = threading.Timer(60 if options else 1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    statistics = solved(away(lambda m, node: None, 200), client=client, **options)
    timer.cancel()
    assert statistics.status == status
    assert statistics.nodes <= options.get("node_limit", statistics.nodes)
    assert statistics.bound >= solved(knapsack(200), node_limit=2000).objective
    assert is_free(client)


def test_terminate_on_a_worker(client):
    m = away(lambda m, node: node.tree.terminate())
    statistics = solved(m, client=client)
    assert statistics.status == "interrupted"
    assert statistics.bound >= optimum(COUNT)


def test_a_worker_that_is_killed_loses_no_node(client, tmp_path):
    mark = tmp_path / "killed"

    def die_once(m, node):
        if node.depth > 6 and not mark.exists():
            mark.touch()
            os._exit(1)

    statistics = solved(away(die_once), client=client)
    assert mark.exists()
    assert (statistics.status, statistics.objective) == ("optimal", optimum(COUNT))


def test_a_cluster_without_workers_leaves_the_search_here():
    with local_cluster(0) as empty, distributed.Client(empty, set_as_default=False) as client:
        assert solved(knapsack(), client=client).objective == optimum(24)


def test_something_else_is_no_client():
    with pytest.raises(bc.OptionError, match=r"client must be a distributed\.Client"):
        pyo.SolverFactory("glpk_bc").solve(knapsack(), options={"client": "127.0.0.1:8786"})


def subsets(count, hook):
    """The cheapest subset that a slow hook lets pass."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), domain=pyo.Binary)
    m.limit = pyo.Param(initialize=1, mutable=True)
    m.cost = pyo.Objective(expr=sum((10 + j) * m.x[j] for j in m.x))
    bc.lazy_constraint(m, name="check")(hook)
    return m


def test_no_node_is_lost_when_tasks_run_on_other_workers(client, tmp_path):
    def reject_all(m, node):
        time.sleep(0.004)
        with open(tmp_path / str(os.getpid()), "a") as file:
            print(*node.values(m.x), sep="", file=file)
        node.reject()

    submit, counts = client.submit, Counter()

    def steal(*arguments, **keywords):
        if "key" in keywords:
            (wanted,) = keywords["workers"]
            counts[wanted] += 1
            if counts[wanted] % 5 in (2, 3):
                keywords["workers"] = [each for each in client.nthreads() if each != wanted]
        return submit(*arguments, **keywords)

    with patch.object(client, "submit", steal):
        found = solved(subsets(7, reject_all), client=client, **PLAIN)
    assert found.status == "infeasible" and counts.total() > 3
    assert len({line for path in tmp_path.iterdir() for line in path.read_text().split()}) == 2**7


GIVEN = set()


def at_least_five(m, node):
    time.sleep(0.003)
    chosen = frozenset(node.support(m.x))
    if len(chosen) < 5 and chosen not in GIVEN:
        GIVEN.add(chosen)
        yield sum(1 - m.x[j] if j in chosen else m.x[j] for j in m.x) >= 1


def test_a_modules_variables_do_not_outlive_a_solve_on_the_workers(client):
    for _ in range(2):
        GIVEN.clear()
        assert solved(subsets(8, at_least_five), client=client, **PLAIN).objective == 60


def test_another_models_parts_stay_its_own(client):
    def check(m, node):
        time.sleep(0.003)
        while node.parent is not None:
            node = node.parent
        limit = node.data.setdefault("limit", twin.limit)
        if sum(each.value for each in m.x.values()) < limit.value:
            yield sum(1 - each if each.value else each for each in m.x.values()) >= 1

    m = subsets(8, check)
    twin = m.clone()
    twin.check.deactivate()
    twin.limit = 5
    assert solved(m, client=client, **PLAIN).objective == 60


def test_hooks_on_workers_speak_in_the_users_units(client):
    m, best = schedule(0, NOW, spelling="hook", count=7)
    assert solved(m, client=client, **PLAIN).objective == pytest.approx(best, abs=1e-5)
