"""Several searchers for one solve: threads that take turns, or the workers of a cluster."""
