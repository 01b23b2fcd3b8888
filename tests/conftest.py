import signal

import pyomo.environ as pyo

# A background job starts with the signal ignored, and several tests press Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The tests' peer has this name from Pyomo 6.9.2 on.
if "highs" not in pyo.SolverFactory:
    pyo.SolverFactory.register("highs")(pyo.SolverFactory.get_class("appsi_highs"))
