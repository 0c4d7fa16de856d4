from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from cosim.clock import Clock
from cosim.data import InputSettings, WeatherSettings, build_inputs, merge_input

MONDAY = date(2022, 3, 21)  # The clocks go forward on the Sunday that follows.


def values(table, first=MONDAY, days=7, step=900, seed=0):
    clock = Clock.for_days(first, days, step, "Europe/Berlin")
    inputs = {"cars": InputSettings.model_validate(table)}
    return build_inputs(WeatherSettings(), inputs, clock, clock.steps, {"cars": "W"}, seed).values["cars"]


@pytest.mark.parametrize("step", [60, 3600])
def test_vehicles_take_their_energy_on_working_days(step):
    power = values({"arrivals": {"per_day": 6, "energy_spread": 0}}, step=step)
    assert power.sum() * step / 3.6e6 == pytest.approx(5 * 6 * 8)
    assert power.max() <= 6 * 7400 and not power[5 * 86400 // step :].any()


def test_seed_and_date_fix_a_day_even_for_sessions_over_midnight():
    table = {"arrivals": {"per_day": 6, "time": "23:30"}}
    wednesday = values(table, date(2022, 3, 23), days=1)
    assert wednesday[0] > 0 and wednesday.tolist() == values(table)[2 * 96 : 3 * 96].tolist()
    assert not np.allclose(wednesday, values(table, date(2022, 3, 23), days=1, seed=1))


def test_arrivals_follow_summer_time():
    table = {"arrivals": {"per_day": 1, "per_weekend_day": 1, "time": "08:00", "spread_hours": 0}}
    assert np.flatnonzero(values(table, date(2022, 3, 26), days=1))[0] == 8 * 4
    assert np.flatnonzero(values(table, date(2022, 3, 27), days=1))[0] == 7 * 4


def test_a_weekend_has_its_own_schedule():
    power = values({"schedule": {"00:00": 1}, "weekend": {"00:00": 2, "12:00": 3}}, step=3600)
    assert power.tolist() == [1] * 120 + [2] * 12 + [3] * 12 + [2] * 11 + [3] * 12


def test_one_key_of_the_arrivals_can_be_changed():
    merged = merge_input({"arrivals": {"per_day": 6, "time": "07:00"}}, {"arrivals": {"per_day": 2}})
    assert merged == {"arrivals": {"per_day": 2, "time": "07:00"}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"arrivals": {"per_day": 1, "time": "25:00"}}, "not a time of day"),
        ({"arrivals": {"per_day": 1, "power_kw": 0.1}}, "more than 23 hours"),
        ({"value": 1, "weekend": {"00:00": 0}}, "weekend goes with schedule"),
    ],
)
def test_bad_sources_are_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        InputSettings.model_validate(table)
