import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

RIG = "Plants.CombiHouse.ElectricalOnly"
ETA, CAPACITY = 0.979, 6.8 * 3.6e6
HALF_FULL = {"battery.soc_start": 0.5}


@pytest.mark.parametrize(("irradiance", "air"), [(1000.0, 263.15), (400.0, 300.0), (0.0, 280.0)])
def test_pv_agrees_with_pvlib(start, irradiance, air):
    from pvlib import pvsystem, temperature

    cell = temperature.ross(irradiance, air - 273.15, noct=48)
    expected = 0.97 * pvsystem.pvwatts_dc(irradiance, cell, 12 * 295, -0.004)
    assert start(RIG, G_pv=irradiance, T_outdoor=air)["P_pv"] == approx(expected)


@pytest.mark.parametrize(("reading", "power"), [(1234.0, 1234), (0.0, 0), (-3.0, 0)])
def test_a_measured_yield_replaces_the_model(start, reading, power):
    assert start(RIG, G_pv=800.0, pv=reading)["P_pv"] == power


def test_the_battery_charges_at_its_limit_and_then_tapers(start):
    rig = start(RIG, pv=3000.0).advance(3600)
    assert rig["soc"] == approx(0.2 + 0.97 * 2600 * 3600 / CAPACITY)
    room_left = 0.97 * 2600 * 600
    taper_begins = (0.8 * CAPACITY - room_left) / (0.97 * 2600)
    rig.advance(taper_begins + 600 - 3600)
    assert rig["soc"] == approx(1 - room_left / CAPACITY / math.e, abs=1e-4)


def test_the_battery_gives_its_usable_charge_and_no_more(start):
    rig = start(RIG, {"battery.soc_start": 1.0}, electric_load=1000.0).advance(36000)
    assert rig["E_battery_discharge"] == approx(0.8 * CAPACITY, rel=1e-4)
    assert rig["E_grid_import"] == approx(36e6 - ETA * 0.8 * CAPACITY, rel=1e-4)


def test_a_round_trip_keeps_to_the_window_and_both_efficiencies(start):
    rig = start(RIG, {"battery.soc_max": 0.9, "battery.eta_discharge": 0.9}, pv=2000.0).advance(36000)
    assert rig["soc"] == approx(0.9, abs=1e-5)
    rig.advance(36000, pv=0.0, electric_load=2000.0)
    assert rig["E_battery_discharge"] == approx(0.9 * 0.7 * CAPACITY, rel=1e-4)


@pytest.mark.parametrize(
    ("pv", "fuel_cell", "shares"),
    [
        (0, 1500, (0, 1000, 0)),
        (300, 1500, (300, 700, 0)),
        (2000, 1500, (500, 500, 0)),
        (2000, 200, (800, 200, 0)),
        (100, 500, (100, 500, 400)),
    ],
)
def test_the_load_is_shared_as_section_3_2_2_says(start, pv, fuel_cell, shares):
    rig = start(RIG, HALF_FULL, electric_load=1000.0, pv=pv / ETA, P_fuel_cell=fuel_cell)
    assert [rig[f"dispatch.P_{source}ToLoad"] for source in ("pv", "fuelCell", "battery")] == approx(
        shares, abs=1e-6
    )


def test_the_fuel_cell_feeds_the_rods_and_the_grid_but_not_the_battery(start):
    rig = start(RIG, HALF_FULL, P_fuel_cell=2000.0, P_rods_available=4000.0, power_to_heat_limit=0.3)
    assert [rig["P_battery"], rig["P_rods"], rig["P_grid"]] == approx([0, 1200, -800])


def test_what_the_inverter_cannot_pass_is_curtailed(start):
    rig = start(RIG, pv=5000.0, battery_charge=0.0).advance(100)
    assert [rig["E_grid_export"], rig["E_curtailed"]] == approx([330000, 100 * (5000 - 3300 / ETA)])


POWER, SHARE = st.floats(0, 6000), st.sampled_from([0.0, 0.5, 1.0])
OPERATION = st.fixed_dictionaries(
    dict.fromkeys(["pv", "electric_load", "P_fuel_cell", "P_rods_available"], POWER)
    | dict.fromkeys(["power_to_heat_limit", "battery_charge", "battery_discharge"], SHARE)
)


@given(st.lists(OPERATION, min_size=1, max_size=8))
def test_any_operation_conserves_energy_and_keeps_the_limits(start, operations):
    rig = start(RIG, HALF_FULL)
    fuel_cell = 0.0
    for operation in operations:
        rig.advance(3600, **operation)
        fuel_cell += 3600 * operation["P_fuel_cell"]
        assert 0.2 - 1e-5 <= rig["soc"] <= 1 + 1e-5
        assert abs(rig["P_battery"]) <= 2600 + 1e-6
        assert -1e-6 <= rig["inverter.P"] <= 3300 + 1e-6
        assert rig["P_rods"] < 1e-6 or rig["P_grid"] < 1e-6, "the rods take only surplus"

    def total(*names):
        return sum(rig[f"E_{name}"] for name in names)

    used = total("electric_load", "grid_export", "curtailed", "electric_loss")
    used += total("power_to_heat_pv", "power_to_heat_fuel_cell") + (rig["soc"] - 0.5) * CAPACITY
    assert fuel_cell + total("pv", "grid_import") == approx(used, abs=100)
    served = total("pv_to_load", "fuel_cell_to_load", "battery_to_load", "grid_import")
    assert served == approx(rig["E_electric_load"], abs=100)
