"""Containers, sparse kernels, the clock and the tolerances."""
