"""The handler of graph constraints, with a module for each condition, and its algorithms."""
