"""A differential tester that comes in as users do, through Pyomo and PuLP.

    python -m tests.front_door 50000 [--first-seed N] [--jobs 2]

From a seed it writes a small model, solves it, changes it and solves it again. It judges all that
the user can then read against the model's own numbers, and the optimum against HiGHS.
"""

from tests.differential import run_seeds
from tests.front_door.cases import run_seed

if __name__ == "__main__":
    run_seeds(run_seed, __doc__)
