"""The simplex solver: LU factors, the dual and the primal method, and scaling."""
