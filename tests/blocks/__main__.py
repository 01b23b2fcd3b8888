"""A tester of branch-and-price (even seeds) and of integer Benders blocks (odd), against HiGHS.

python -m tests.blocks 10000 [--first-seed N] [--jobs 2] [--restated]
"""

from tests.blocks.cases import run_seed
from tests.differential import run_seeds

if __name__ == "__main__":
    run_seeds(run_seed, __doc__)
