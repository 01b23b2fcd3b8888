"""Which kind of model a seed stands for, and how its run ended."""

import logging
import traceback
import warnings
from functools import partial

import numpy as np
from pyomo.common.log import LoggingIntercept

from pyomo_glpk_bc import SolverWarning
from tests.front_door import (
    all_hooks,
    convex_rows,
    in_kernel,
    in_pulp,
    in_pyomo,
    no_optimum,
    nonlinear,
    restated,
    solving_again,
    two_stage,
)
from tests.front_door.plans import Fault, GaveUp

FAMILIES = {
    "Pyomo": (0.2, partial(in_pyomo.run, has_gdp=False)),
    "GDP": (0.08, partial(in_pyomo.run, has_gdp=True)),
    "kernel": (0.05, in_kernel.run),
    "PuLP": (0.07, in_pulp.run),
    "convex": (0.06, convex_rows.run),
    "all hooks": (0.24, all_hooks.run),
    "persistent": (0.08, solving_again.run),
    "no optimum": (0.08, no_optimum.run),
    "two stages": (0.08, two_stage.run),
    "convex models": (0.04, partial(nonlinear.run, is_convex=True)),
    "other models": (0.02, partial(nonlinear.run, is_convex=False)),
}


def run_seed(seed, only=None, is_restated=False):
    """ "agreed"; "undecided" if the oracle cannot tell; "gave up"; or a fault in words."""
    rng = np.random.default_rng(seed)
    family = str(rng.choice(list(FAMILIES), p=[share for share, _ in FAMILIES.values()]))
    family = only or family
    run = partial(restated.run, family=family) if is_restated else FAMILIES[family][1]
    try:
        # These models are sound, so a warning about them is a fault too.
        with warnings.catch_warnings(), LoggingIntercept(module="pyomo", level=logging.ERROR):
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", SolverWarning)
            return "agreed" if run(rng) else "undecided"
    except GaveUp:
        return "gave up"
    except Fault as fault:
        return f"{family}: {fault}"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{family}: {error!r} in {place.name}, line {place.lineno}"
