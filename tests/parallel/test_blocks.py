"""Blocks of both decompositions on threads, and on a local cluster."""

import os
from unittest.mock import patch

import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from benchmarks import block_models, two_stage_models
from pyomo_glpk_bc.engine.decomposition import block_runner, block_solvers, block_workers
from tests.blocks.test_branch_and_price import by_highs, solve
from tests.parallel.test_cluster import distributed, local_cluster

BUILDS = {
    "continuous": lambda: two_stage_models.plants(0, 4, 8),
    "integer": lambda: two_stage_models.server_location(0, 3, 8, 6),
    "priced": lambda: block_models.machines(1, 3, 15),
}


@pytest.fixture(autouse=True)
def however_quick():
    with (
        patch.multiple(block_solvers, _LEAST_TOGETHER=0, _LEAST_ALONE=0),
        patch.multiple(block_runner, LEAST_FOR_A_CLUSTER=0),
        patch.multiple(two_stage_models, SCENARIOS=8),
    ):
        yield


@pytest.fixture(params=BUILDS)
def m(request):
    m = BUILDS[request.param]()
    bc.dantzig_wolfe_subproblem(m.part) if hasattr(m, "part") else bc.benders_subproblem(m.scenario)
    return m


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as workers, distributed.Client(workers, set_as_default=False) as client:
        yield client


@pytest.fixture
def waiting_for_workers():
    is_ready = block_workers.BlockWorkers.is_ready

    def wait(self):
        is_ready(self)
        self._sent.result(timeout=60)
        return is_ready(self)

    with patch.object(block_workers.BlockWorkers, "is_ready", wait):
        yield


def test_threads_change_nothing(m):
    one, three = solve(m), solve(m, threads=3)
    assert one.objective == three.objective == by_highs(m)
    assert one.nodes == three.nodes


@pytest.mark.usefixtures("waiting_for_workers")
def test_workers_solve_the_blocks_and_then_forget_them(m, client, capsys):
    assert solve(m, client=client, tee=True).objective == by_highs(m)
    assert "Solving the blocks with 2 threads of the cluster" in capsys.readouterr().out
    assert not any(client.run(lambda: len(block_workers._SOLVERS)).values())


@pytest.mark.usefixtures("waiting_for_workers")
def test_a_worker_that_is_killed_loses_no_block(client, tmp_path):
    m, mark, run = BUILDS["continuous"](), tmp_path / "killed", block_workers._run
    bc.benders_subproblem(m.scenario)

    def die_once(key, *arguments):
        if key[1] == 0 and key in block_workers._SOLVERS and not mark.exists():
            mark.touch()
            os._exit(1)
        return block_workers._run(key, *arguments)

    submit = client.submit

    def swap(function, *arguments, **keywords):
        return submit(die_once if function is run else function, *arguments, **keywords)

    with patch.object(client, "submit", swap):
        assert solve(m, client=client).objective == by_highs(m)
    assert mark.exists() and pyo.value(m.cost) == by_highs(m)
