"""The plant of heat-pump-house against the paper's equations, under constant inputs."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import cosim

CALM = {"T_outdoor": 280.15, "pv": 0, "electric_load": 0, "hot_water": 0, "price": 0.3, "feed_in": 0.08}
IDLE = {"room_heating": 0, "water_heating": 0, "fuel_cell_power": 0, "battery_factor": 0}
KWH_PER_LITRE = 4.18 * 35 / 3600


def steady(recovery=75, step=3600, **values):
    """A day with the commands' defaults in place of a controller."""
    values = CALM | IDLE | values
    return cosim.run(
        {
            "base": "heat-pump-house",
            "remove": ["controller", "inputs", "forecast"],
            "time": {"days": 1, "step": step},
            "plant": {"heat_recovery": recovery},
            "commands": {name: {"default": values[name]} for name in IDLE},
            "inputs": {name: {"value": value} for name, value in values.items() if name not in IDLE},
        }
    )


def test_pv_follows_equation_1():
    expected = 30 * 1.685 * 600 * 0.19 * 0.9 * (1 - 0.005 * (7 + 30 / 800 * 600 - 25))
    assert steady(pv=-1e6, G_pv=600).kpis["pv_kwh"] == approx(24 * expected / 1000, rel=1e-4)


@pytest.mark.parametrize("recovery", [75, 90])
def test_the_fuel_cell_delivers_its_share_of_the_hydrogen_and_its_wear_is_priced(recovery):
    kpis = steady(recovery, fuel_cell_power=2441.6, electric_load=3000).kpis
    assert kpis["fuel_cell_electric_kwh"] == approx(24 * 0.8 * 2.4416, rel=1e-4)
    delivered = kpis["fuel_cell_electric_kwh"] + kpis["fuel_cell_heat_kwh"]
    assert delivered == approx(recovery / 100 * (1800 - kpis["hydrogen_left_kwh"]), rel=1e-3)
    assert kpis["cost_eur"] == approx(0.3 * 24 * (3 - 0.8 * 2.4416), rel=1e-4)
    assert kpis["wear_eur"] == approx(24 * 0.35, abs=0.16)


def test_machines_are_off_below_their_least_load():
    kpis = steady(room_heating=0.19, water_heating=0.19, fuel_cell_power=395).kpis
    assert kpis["heat_pump_electric_kwh"] == kpis["fuel_cell_electric_kwh"] == 0
    kpis = steady(room_heating=0.2, fuel_cell_power=399.2).kpis
    assert (kpis["space_heating_kwh"], kpis["fuel_cell_hours"]) == approx((24, 24))


def test_hot_water_comes_first_and_the_room_gets_the_remaining_time():
    kpis = steady(room_heating=0.5, water_heating=1, hot_water=1000).kpis
    to_store = 24 * 1.035 + 130 * KWH_PER_LITRE
    assert kpis["space_heating_kwh"] == approx(2.5 * (24 - to_store / 5), rel=2e-3)
    assert kpis["heat_dumped_kwh"] == approx(0, abs=1e-3)


def test_the_battery_keeps_its_window_and_efficiency():
    assert steady(battery_factor=1).kpis["grid_import_kwh"] == approx(0.4 * 6.5 / 0.93, rel=1e-3)
    assert steady(battery_factor=-1, pv=500).kpis["battery_charge_kwh"] == approx(0.4 * 6.5 / 0.93, rel=1e-3)
    emptied = steady(battery_factor=-0.5, electric_load=600)
    assert emptied.kpis["battery_discharge_kwh"] == approx(0.4 * 6.5 * 0.93, rel=1e-3)
    assert emptied.series["E_battery_discharge"].iloc[1] == approx(300 * 3600, rel=1e-4)


@settings(max_examples=6)
@given(
    room_heating=st.floats(0, 1),
    water_heating=st.floats(0, 1),
    fuel_cell_power=st.floats(0, 2500),
    battery_factor=st.floats(-1, 1),
    pv=st.floats(100, 5000),
    hot_water=st.floats(0, 6000),
)
def test_energy_is_conserved_whatever_the_commands_and_the_step(**values):
    hourly, finer = (steady(step=step, electric_load=500, **values).kpis for step in (3600, 900))
    assert hourly["energy_balance_error"] < 1e-3
    for key in ("grid_import_kwh", "space_heating_kwh", "hot_water_kwh"):
        assert hourly[key] == approx(finer[key], rel=1e-3, abs=0.01)
