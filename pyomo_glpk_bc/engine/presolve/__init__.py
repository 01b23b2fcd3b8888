"""The reductions, which `catalogue` lists, and the way there and back."""
