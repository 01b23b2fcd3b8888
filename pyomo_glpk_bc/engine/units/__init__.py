"""Restates a problem in units in which its numbers suit the tolerances, and solves it there."""
