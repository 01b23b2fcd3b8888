"""The dual and the primal simplex method, and their factors."""
