"""A primal-dual interior-point method for LPs and convex QPs, and its sparse factorization."""
