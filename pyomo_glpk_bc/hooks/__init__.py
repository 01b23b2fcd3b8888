"""What hooks are, see and give back. The Pyomo, PuLP and GLPK-style front ends share it."""
