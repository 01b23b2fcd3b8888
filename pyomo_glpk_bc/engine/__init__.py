"""Branch-and-cut on arrays. It always minimises, and knows no modelling layer."""
