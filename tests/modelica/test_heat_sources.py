import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

RIG = "Validation.HeatSourceRig"
CP, DAY, FARADAY = 4186, 86400, 96485.33


def heat_into(rig, store):
    """Measured on the water, outside the component."""
    return rig[f"{store}.inlet.m_flow"] * CP * (rig[f"{store}.T_return"] - rig["T_water"])


@pytest.mark.parametrize(
    ("water", "limit", "heat"),
    [
        (293.15, 1.0, 7000),
        (293.15, 0.4, 2800),
        (293.15, 0.1, 700),
        (293.15, 0.09, 0),
        (328.15, 1.0, 200 / 3600 * CP * 10),
        (343.15, 1.0, 0),
    ],
)
def test_the_boiler_keeps_to_limit_turndown_and_set_point(start, water, limit, heat):
    rig = start(RIG, T_water=water, limit=limit)
    assert heat_into(rig, "boilerStore") == approx(heat, rel=1e-3)
    assert rig["boiler.P_gas"] == approx(heat / 0.85, rel=1e-3)


@pytest.mark.parametrize("water", [293.15, 323.15, 353.15])
def test_the_collector_settles_on_its_efficiency_curve(start, water):
    rig = start(RIG, T_water=water).advance(DAY)
    outlet = rig["collectorStore.T_return"]
    excess = (water + outlet) / 2 - 293.15
    assert 0.1 * 3810 * (outlet - water) == approx(
        26 * (0.8 * 800 - 3.5 * excess - 0.015 * excess**2), rel=1e-5
    )


def test_a_collector_without_flow_approaches_stagnation_exponentially(start):
    rig = start(RIG, {"collector.a2": 0.0, "collector.T_start": 293.15}, y=0.0).advance(1500)
    assert rig["collector.T"] == approx(293.15 + 640 / 3.5 * (1 - math.exp(-3.5 * 1500 / 7000)), abs=0.01)


def test_a_hot_store_serves_taps_and_circulation_in_full(start):
    rig = start(RIG, T_water=343.15, demand=12000.0)
    assert rig["station.T_hot"] == approx(330.15)
    assert rig["station.Q_flow_shortfall"] == approx(0, abs=1e-6)
    assert -heat_into(rig, "stationStore") == approx(12000 + 228)


def test_a_cool_store_gives_what_a_counterflow_exchanger_can(start):
    rig = start(RIG, {"station.Q_flow_circulation": 0.0}, T_water=318.15, demand=23500.0)
    ntu = 4000 / (23500 / 47)
    heat = ntu / (1 + ntu) * 500 * 35
    assert -heat_into(rig, "stationStore") == approx(heat, rel=1e-4)
    assert rig["station.Q_flow_shortfall"] == approx(23500 - heat, rel=1e-4)


def test_the_fuel_cell_has_its_rated_efficiency_and_obeys_faraday(start):
    rig = start(RIG).advance(DAY)
    assert rig["grid.P_export"] / rig["fuelCell.P_gas"] == approx(0.60, abs=0.005)
    methane = 200 * rig["fuelCell.I"] / (8 * FARADAY * 0.85)
    assert rig["fuelCell.P_gas"] == approx(methane * 802.3e3, rel=1e-5)


def test_the_nernst_voltage_agrees_with_the_gibbs_energy_of_steam(start):
    # JANAF tables: forming steam at 1000 K releases 192.59 kJ/mol. Half the fuel is steam here.
    rig = start(RIG, {"fuelCell.T_nominal": 1000.0, "fuelCell.utilisation": 0.5})
    expected = (192590 + 8.314 * 1000 * math.log(math.sqrt(0.21))) / (2 * FARADAY)
    assert rig["fuelCell.V_nernst"] == approx(expected, abs=0.01)


@pytest.mark.parametrize(("wanted", "reached"), [(2000, 2000), (0, 500), (5000, 2000)])
def test_the_fuel_cell_reaches_an_allowed_power_within_half_an_hour(start, wanted, reached):
    rig = start(RIG, P_set=wanted).advance(1800)
    assert rig["grid.P_export"] == approx(reached + (1500 - reached) * math.exp(-4), abs=0.1)


@pytest.mark.parametrize(("water", "heat"), [(293.15, 600), (318.15, 300), (333.15, 0), (350.0, 0)])
def test_the_fuel_cells_heat_falls_with_the_inlet_temperature(start, water, heat):
    rig = start(RIG, T_water=water, P_set=2000.0).advance(DAY)
    assert heat_into(rig, "fuelCellStore") == approx(heat, abs=1e-6)


OPERATION = st.fixed_dictionaries(
    {"T_water": st.floats(275, 365), "P_set": st.floats(0, 3000), "demand": st.floats(0, 40000)}
)


@given(st.lists(OPERATION, min_size=1, max_size=5))
def test_any_operation_conserves_energy_in_fuel_cell_and_station(start, operations):
    rig = start(RIG)
    for operation in operations:
        rig.advance(1800, **operation)
        assert -heat_into(rig, "stationStore") == approx(rig["station.Q_flow"], abs=1e-3)
        assert rig["station.T_hot"] <= max(operation["T_water"], 293.15)
    assert rig["E_fuelCell"] == approx(2e4 * (rig["fuelCell.T"] - 1023.15), abs=10)
