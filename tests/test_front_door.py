import pytest

from tests.front_door.cases import run_seed


@pytest.mark.parametrize("first", range(0, 600, 150))
def test_models_as_users_write_them(first):
    outcomes = {seed: run_seed(seed) for seed in range(first, first + 150)}
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome != "agreed"} == {}
