"""A tester of the graph constraints: small random graphs with side rows, against enumeration.

    python -m tests.graphs 20000 [--first-seed N] [--jobs 2] [--threads 2] [--restated] [--larger]

With --larger the graphs have up to 30 nodes, and a plain lazy hook gives the other answer.
"""

import argparse
import sys

from tests.differential import run_seeds
from tests.graphs import cases, larger

if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--larger", action="store_true")
    chosen, sys.argv[1:] = parser.parse_known_args()
    run_seeds((larger if chosen.larger else cases).run_seed, __doc__)
