"""Reductions of a problem before its search, and the way back."""
