import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.clock import Clock
from cosim.results import wear
from cosim.scenarios import load_scenario
from cosim.scenarios.load import builtin_names
from cosim.scenarios.wear import WearSettings

STACK = {"power": "P", "nominal": "10000"}


def hourly(table, **columns):
    series = pd.DataFrame(columns, dtype=float)
    clock = Clock(start=0.0, step=3600.0, steps=len(series) - 1)
    return wear.evaluate(WearSettings.model_validate(table), series, clock)


@pytest.mark.parametrize(("loss", "years"), [(0.0137, 10.0), (0.0275, 4.98), (0.0298, 4.6), (0.0178, 7.7)])
def test_life_is_that_of_the_published_table(loss, years):
    assert wear.life_years(5, loss, 10) == pytest.approx(years, abs=0.01)


def test_each_cause_is_counted():
    found = hourly({"fuel_cell": STACK}, P=[0, 1000, 2000, 8000, 9000, 9000, 0, 5000, 0])
    causes = {"start": 2 * 0.0019, "idle": 0.0013, "high_load": 2 * 0.0015, "load_change": 23 * 3e-6}
    assert {name: found[f"fuel_cell_{name}_wear_percent"] for name in causes} == pytest.approx(causes)
    assert found["fuel_cell_hours"] == 6
    assert found["fuel_cell_hourly_change_kw"] == pytest.approx(23 / 8)
    assert found["fuel_cell_life_years"] == pytest.approx(8 / 8760 * 10 / sum(causes.values()))


@pytest.mark.parametrize("power", [[0], [0, 0, 0], [5000, 5000, 5000.001, 5000]])
def test_life_is_capped(power):
    assert hourly({"fuel_cell": STACK}, P=power)["fuel_cell_life_years"] == 100


def test_the_plants_counters_see_what_the_rows_miss():
    table = {"electrolyser": STACK | {"starts": "n", "runtime": "t"}}
    found = hourly(table, P=[0, 0, 0], n=[1, 3, 4], t=[0, 900, 1800])
    assert found == {"electrolyser_starts": 3, "electrolyser_hours": 0.5}


def test_battery_cycles_are_those_of_the_astm_example():
    soc = [0.5 + peak / 10 for peak in (-2, 1, -3, 5, -1, 3, -4, 4, -2)]
    counted = {0.3: 0.5, 0.4: 1.5, 0.6: 0.5, 0.8: 1.0, 0.9: 0.5}
    found = hourly({"battery": {"soc": "soc", "cycle_life": 1000, "exponent": 2}}, soc=soc)
    assert found["battery_life_loss_percent"] == pytest.approx(sum(n * d**2 for d, n in counted.items()) / 10)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.integers(0, 100), min_size=2, max_size=40))
def test_cycles_add_up_to_half_the_way_travelled(percent):
    soc = pd.Series(percent) / 100
    found = hourly({"battery": {"soc": "soc"}}, soc=soc)
    assert found["battery_cycles"] == pytest.approx(soc.diff().abs().sum() / 2)


def test_a_charge_in_percent_gives_no_figure():
    assert math.isnan(hourly({"battery": {"soc": "soc"}}, soc=[20, 80, 20])["battery_life_loss_percent"])


@pytest.mark.parametrize("name", builtin_names())
def test_every_plant_reports_the_wear_of_its_parts(name):
    scenario = load_scenario(name)
    assert scenario.wear.battery or "battery_discharge_kwh" not in scenario.kpis
    assert scenario.wear.fuel_cell or "fuel_cell_electric_kwh" not in scenario.kpis
