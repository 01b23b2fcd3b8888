"""A tester of disjunctions and logical constraints, against an LP for each choice.

python -m tests.disjunctions 10000 [--first-seed N] [--jobs 2] [--threads 2] [--restated]
"""

from tests.differential import run_seeds
from tests.disjunctions.cases import run_seed

if __name__ == "__main__":
    run_seeds(run_seed, __doc__)
