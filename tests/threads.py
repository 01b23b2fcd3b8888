"""Makes several threads meet on models that one would solve before any other had started."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from math import inf
from unittest.mock import patch

from pyomo_glpk_bc.engine import solve as solving
from pyomo_glpk_bc.engine.parallel import briefing, seat, team


@contextmanager
def eager(interval=2e4, start=0, tree=0):
    with ExitStack() as stack:
        stack.enter_context(patch.multiple(team, START_WORK=start, TREE_WORK=tree))
        stack.enter_context(patch.multiple(briefing, _SETUP_WORK=0))
        stack.enter_context(patch.multiple(seat, LEAST_INTERVAL=interval))
        yield


def run_with_threads(run, counts, seed):
    """Every solve of a tester's case gets threads, however it is reached."""
    team_for = solving._team_for

    def with_threads(problem, settings, *others):
        if not settings.is_auxiliary and settings.work_limit == inf:
            settings = replace(settings, threads=counts[seed % len(counts)])
        return team_for(problem, settings, *others)

    meetings = eager(interval=10 ** (2 + seed % 5), tree=3e5 * (seed % 7 == 0))
    with meetings, patch.object(solving, "_team_for", with_threads):
        return run(seed)
