"""Linear rows for nonlinear ones. It knows columns and numbers, and no modelling layer."""
