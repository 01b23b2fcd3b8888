"""Techniques that narrow bounds. `catalogue` lists them."""
