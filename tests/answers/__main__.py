"""A tester of best solutions, objectives in order, fronts and repairs, against enumeration.

python -m tests.answers 5000 [--first-seed N] [--jobs 2] [--threads 2] [--restated]
"""

from tests.answers.cases import run_seed
from tests.differential import run_seeds

if __name__ == "__main__":
    run_seeds(run_seed, __doc__)
