"""Constraint handlers: one for each kind of constraint that is not a linear row."""
