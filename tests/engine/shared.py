from math import inf

import numpy as np
from scipy.optimize import milp

from pyomo_glpk_bc.engine.interface.settings import Settings
from tests.random_models import (
    make_problem,
)


class Finders:
    seen = ()

    def progress(self, progress):
        self.seen += (progress.finder,)

    def note(self, text):
        pass


def knapsacks(rng, count):
    """A problem that needs a real tree, and HiGHS's optimum of it."""
    weight = rng.integers(1, 50, (4, count)) * (rng.random((4, count)) < 0.7)
    cost, capacity = -weight.sum(axis=0) - rng.integers(0, 30, count), weight.sum(axis=1) // 3
    ones, rows = np.ones(count), (weight, -inf, capacity)
    peer = milp(cost, integrality=1, bounds=(0, 1), constraints=rows, options={"mip_rel_gap": 0})
    return make_problem(cost, 0 * ones, ones, ones, weight, [-inf] * 4, capacity), peer.fun


def only(*techniques, **changes):
    """Settings with no presolve, and of the cuts and heuristics only these."""
    switches = dict.fromkeys(("presolve", "cuts", "heuristics"), False)
    return Settings(presolve=False, switches=switches | dict.fromkeys(techniques, True), **changes)


BARE = only()
