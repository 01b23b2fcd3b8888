"""The branch-and-cut search: tree, node loop, propagation, branching and the solution gate."""
