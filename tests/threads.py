"""Makes several threads meet on models that one would solve before any other had started."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from math import inf
from unittest.mock import patch

from pyomo_glpk_bc.engine import solve as solving
from pyomo_glpk_bc.engine.parallel import root_snapshot, threaded_search, worker_sync


@contextmanager
def eager(interval=2e4, start=0, tree=0):
    with ExitStack() as stack:
        stack.enter_context(patch.multiple(threaded_search, START_WORK=start, TREE_WORK=tree))
        stack.enter_context(patch.multiple(root_snapshot, _SETUP_WORK=0))
        stack.enter_context(patch.multiple(worker_sync, LEAST_INTERVAL=interval))
        yield


def run_with_threads(run, counts, seed):
    """Every solve of a tester's case gets threads, however it is reached."""
    driver_for = solving._parallel_driver

    def with_threads(problem, settings, *others):
        if not settings.is_auxiliary and settings.work_limit == inf:
            settings = replace(settings, threads=counts[seed % len(counts)])
        return driver_for(problem, settings, *others)

    eagerly = eager(interval=10 ** (2 + seed % 5), tree=3e5 * (seed % 7 == 0))
    with eagerly, patch.object(solving, "_parallel_driver", with_threads):
        return run(seed)
