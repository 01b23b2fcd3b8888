import pytest

from tests.differential import draw_case, is_fault, run_case


@pytest.mark.parametrize("first", range(0, 1200, 200))
def test_awkward_models_get_the_oracles_answer(first):
    outcomes = {seed: run_case(draw_case(seed)) for seed in range(first, first + 200)}
    assert not {seed: outcome for seed, outcome in outcomes.items() if is_fault(outcome)}
    assert sum(outcome == "agreed" for outcome in outcomes.values()) >= 190
