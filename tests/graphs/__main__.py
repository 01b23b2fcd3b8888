"""A tester of the graph constraints: small random graphs with side rows, against enumeration.

python -m tests.graphs 20000 [--first-seed N] [--jobs 2] [--threads 2]
"""

from tests.differential import run_seeds
from tests.graphs.cases import run_seed

if __name__ == "__main__":
    run_seeds(run_seed, __doc__)
