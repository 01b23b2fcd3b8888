"""``milp``, by SciPy's own tests and by comparison with SciPy."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize.tests import test_milp as upstream

import pyomo_glpk_bc as bc
from tests.random_models import random_integer_problem

LEFT_OUT = {
    "test_milp_options": "it reads HiGHS's log, and wants a warning where a bad option is an error",
    "test_result": "it compares the messages with HiGHS's",
    "test_milp_timeout_16545": "it compares the messages with HiGHS's",
    "test_mip_rel_gap_passdown": "it assumes that HiGHS's sequence of incumbents is found",
    "test_milp_6": "a market split instance that SciPy itself marks as slow",
    "test_large_numbers_gh20116": "SciPy expects it to fail: it wants 0 < 0 of a feasible point",
}


@pytest.mark.parametrize("name", [name for name in dir(upstream) if name.startswith("test_")])
def test_scipys_own(name, monkeypatch):
    if name in LEFT_OUT:
        pytest.skip(LEFT_OUT[name])
    monkeypatch.setattr(upstream, "milp", bc.milp)
    getattr(upstream, name)()


def test_the_same_fields_and_optimum_with_semicontinuous_columns():
    statuses = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng, 6, 3)
        lower = rng.integers(0, 3, 6)
        arguments = {
            "integrality": rng.integers(0, 4, 6),
            "bounds": (lower, lower + 2),
            "constraints": (problem.rows.matrix, problem.rows.lower, problem.rows.upper),
        }
        ours, theirs = (
            bc.milp(problem.cost, **arguments),
            scipy.optimize.milp(problem.cost, **arguments),
        )
        assert ours.keys() == theirs.keys() and (ours.status, ours.success) == (
            theirs.status,
            theirs.success,
        )
        assert ours.fun == (
            None if theirs.fun is None else pytest.approx(theirs.fun, rel=2e-4, abs=1e-5)
        )
        statuses.add(ours.status)
    assert statuses == {0, 2}


def test_limits_unboundedness_and_the_display(capsys):
    assert bc.milp([-1]).status == 3
    stopped = bc.milp(
        [-1, -1],
        integrality=1,
        constraints=([[2, 3]], 0, 7),
        options={"time_limit": 0, "disp": True},
    )
    assert (stopped.status, stopped.x, stopped.fun) == (1, None, None)
    assert "time limit" in capsys.readouterr().out
