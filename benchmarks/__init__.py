"""Speed against other solvers. Run ``python -m benchmarks --help`` from the checkout."""
