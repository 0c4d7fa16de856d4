import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.data.forecasts import Forecaster, ForecastSettings
from cosim.errors import InputError

HOUR = 3600.0


def forecaster(inputs, seed=0, **settings):
    return Forecaster(ForecastSettings(**settings), inputs, HOUR, seed)


def test_a_perfect_forecast_is_the_truth_and_holds_the_last_value():
    assert forecaster({"x": np.arange(5.0)}).at(2, 5)["x"].tolist() == [2, 3, 4, 4, 4]


def test_persistence_repeats_the_last_day_but_known_inputs_are_exact():
    hours = np.arange(200.0)
    told = forecaster({"x": hours, "price": hours}, kind="persistence", known=["price"]).at(30, 27)
    assert told["x"].tolist() == [30, *range(7, 31), 7, 8]
    assert told["price"].tolist() == list(range(30, 57))


@given(st.integers(0, 80), st.integers(1, 100), st.integers(1, 50))
def test_persistence_never_reads_the_future(row, rows, period):
    told = forecaster({"x": np.arange(200.0)}, kind="persistence", period=period * HOUR).at(row, rows)["x"]
    assert told[0] == told.max() == row
    assert told.min() >= 0


def test_errors_are_unbiased_and_grow_with_the_root_of_the_lead_time():
    errors = {"T": {"absolute": 2.0}, "sun": {"relative": 0.3}}
    noisy = forecaster({"T": np.zeros(1), "sun": np.ones(1)}, kind="noisy", errors=errors)
    told = [noisy.at(row, 25) for row in range(2000)]
    for name, mean, spread in (("T", 0.0, 2.0), ("sun", 1.0, 0.3)):
        values = np.array([one[name] for one in told])[:, [0, 6, 24]]
        assert values.std(axis=0) == pytest.approx([0, spread / 2, spread], rel=0.07)
        assert values.mean(axis=0) == pytest.approx(mean, abs=0.07 * spread)


def test_a_group_errs_together_and_the_seed_fixes_the_errors():
    inputs = dict.fromkeys(("east", "west", "load"), np.ones(30))
    sun = {"relative": 0.3, "group": "sun"}
    errors = {"east": sun, "west": sun, "load": {"relative": 0.3}}
    first, again, other = (
        forecaster(inputs, seed, kind="noisy", errors=errors).at(0, 24) for seed in (1, 1, 2)
    )
    assert first["east"].tolist() == first["west"].tolist() == again["east"].tolist()
    assert first["load"].tolist() != first["east"].tolist() != other["east"].tolist()


def test_a_misspelt_input_is_named():
    with pytest.raises(InputError, match="'price'"):
        forecaster({"price": np.ones(3)}, known=["prize"])
