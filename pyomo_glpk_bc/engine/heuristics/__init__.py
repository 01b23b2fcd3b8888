"""The built-in heuristics, which `catalogue` lists, and their schedule."""
