import pyomo.environ as pyo

# The tests' peer has this name from Pyomo 6.9.2 on.
if "highs" not in pyo.SolverFactory:
    pyo.SolverFactory.register("highs")(pyo.SolverFactory.get_class("appsi_highs"))
