"""Makes a tester's small models take the ways that only large ones would."""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

from pyomo_glpk_bc.engine.heuristics import catalogue
from pyomo_glpk_bc.engine.interface import problem
from pyomo_glpk_bc.engine.lp.method_choice import MethodChoice
from pyomo_glpk_bc.engine.state import row_sifting


@contextmanager
def interior_point():
    """For every first LP, however it is reached."""
    start = MethodChoice.__init__

    def forced(self, program, settings, *others, **named):
        start(self, program, replace(settings, lp_method="interior_point"), *others, **named)

    with patch.object(MethodChoice, "__init__", forced):
        yield


def large():
    return patch.object(problem, "_LARGE_ROW_COUNT", 2)


def expensive_nodes():
    return patch.object(catalogue, "EXPENSIVE_NODE", 0.0)


def sifted_rows():
    return patch.object(row_sifting, "FEW_ROWS", 0)


MODES = {mode.__name__: mode for mode in (interior_point, large, expensive_nodes, sifted_rows)}


def run_in_modes(run, names, seed):
    with ExitStack() as stack:
        for name in names:
            stack.enter_context(MODES[name]())
        return run(seed)
