"""A differential tester that comes in as users do, through Pyomo and PuLP.

    python -m tests.front_door 50000 [--first-seed N] [--jobs 2] [--family NAME] [--restated]

From a seed it writes a small model, solves it, changes it and solves it again. It judges all that
the user can then read against the model's own numbers, and the optimum against HiGHS.
With --restated it solves each model in two sets of units instead, and compares the answers.
"""

import argparse
import sys
from functools import partial

from tests.differential import run_seeds
from tests.front_door.cases import FAMILIES, run_seed

if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--family", choices=FAMILIES)
    chosen, sys.argv[1:] = parser.parse_known_args()
    run_seeds(partial(run_seed, only=chosen.family), __doc__)
