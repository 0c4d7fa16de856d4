"""Heat pump, hot-water store, 4R3C building, equivalent-circuit battery and converter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm

from cosim.compiler import compile_model

RIG = "Validation.HeatPumpRig"
HEAT_PER_VOLUME = 1000 * 4186 * 35

OPERATION = st.fixed_dictionaries(
    {
        "y": st.sampled_from([-1.0, 0.0, 0.1, 0.2, 1.0, 5.0]),
        "toWater": st.sampled_from([0.0, 1.0]),
        "T_outdoor": st.floats(243, 318),
        "G": st.floats(0, 1000),
        "hot_water": st.sampled_from([0.0, 500.0, 30000.0]),
        "P_load": st.floats(-20000, 20000),
    }
)


@given(st.lists(OPERATION, min_size=1, max_size=8))
def test_any_operation_conserves_energy_and_keeps_the_limits(start, operations):
    rig = start(RIG)
    heat, charge = rig["zone.E"] + rig["store.E"], rig["battery.E"]
    for operation in operations:
        rig.advance(7200, **operation)
        assert -1e-6 < rig["store.V"] < 0.3 + 1e-6
        assert -1e-5 < rig["battery.soc"] < 1 + 1e-5
        assert 0 <= rig["heatPump.P"] <= rig["heatPump.Q_flow"] <= 5000
        assert min(rig["battery.P_loss"], rig["converter.P_loss"], rig["store.Q_flow_shortfall"]) > -1e-6
    assert rig["zone.E"] + rig["store.E"] - heat == approx(rig["E_in"] - rig["E_out"], abs=200)
    assert charge - rig["battery.E"] == approx(rig["E_load"] + rig["E_loss"], abs=200)


def test_the_kernel_follows_the_fmu(start):
    tolerances = {"zone.T_air": 0.1, "store.V": 0.003, "battery.soc": 0.01}
    kernel = compile_model(f"HomeEnergy.{RIG}").kernel(list(tolerances), lanes=1)
    rig = start(RIG)
    state = rig.fmu.serializeFMUstate(rig.fmu.getFMUstate())
    random = np.random.default_rng(0)
    highest = {"y": 1, "hot_water": 2000, "P_load": 3000}
    inputs = {name: random.uniform(-high, high, 24) for name, high in highest.items()}
    inputs["toWater"] = np.arange(24) % 2.0
    rolled = kernel.rollout(state, inputs, step=3600.0, steps=24, substep=300.0)
    for row in range(24):
        rig.advance(3600, **{name: values[row] for name, values in inputs.items()})
        for name, tolerance in tolerances.items():
            assert rolled[name][row + 1, 0] == approx(rig[name], abs=tolerance)


@pytest.mark.parametrize(
    ("outdoor", "to_water", "published"), [(-15, 1, 1.93), (20, 1, 5.16), (-15, 0, 1.6), (20, 0, 4.15)]
)
def test_the_heat_pump_meets_the_published_corners(start, outdoor, to_water, published):
    rig = start(RIG, y=0.5, T_outdoor=273.15 + outdoor, toWater=to_water)
    assert 2500 / rig["heatPump.P"] == approx(published, rel=0.06)


@pytest.mark.parametrize(("y", "heat"), [(0.19, 0), (0.2, 1000), (3.0, 5000)])
def test_the_heat_pump_is_off_or_within_its_range(start, y, heat):
    assert start(RIG, y=y)["heatPump.Q_flow"] == approx(heat)


def test_the_building_follows_the_matrix_exponential(start):
    air, inner, wall, outer = 1 / np.array([0.02, 5e-4, 0.0159, 2.5e-4])
    conductances = np.array(
        [[air + inner, -inner, 0], [-inner, inner + wall, -wall], [0, -wall, wall + outer]]
    )
    steady = np.linalg.solve(conductances, [0.6 * 2500 + 4 * 100, 0.4 * 2500, outer * 0.01 * 100])
    decay = expm(-conductances / np.array([[3e6], [2e7], [2e7]]) * 86400)
    expected = 273.15 + steady + decay @ (np.array([21, 20.5, 4]) - steady)
    rig = start(RIG, y=0.5, G=100.0).advance(86400)
    assert [rig["zone.T_air"], rig["zone.T_inner"], rig["zone.T_outer"]] == approx(expected, abs=1e-3)


def test_the_store_fills_by_its_heat_balance_and_gives_no_more_than_it_holds(start):
    rig = start(RIG, y=0.5, toWater=1.0).advance(3600)
    assert rig["store.V"] == approx(0.17 + (2500 - 35) * 3600 / HEAT_PER_VOLUME)
    rig.advance(36000, hot_water=20000.0)
    assert [rig["store.Q_flow"], rig["store.Q_flow_shortfall"]] == approx([2465, 17535], abs=36)


@pytest.mark.parametrize(("load", "at_battery"), [(1900.0, -2000), (-2000.0, 1900)])
def test_the_battery_obeys_ohms_law_behind_the_converter(start, load, at_battery):
    rig = start(RIG, P_load=load)
    current = rig["battery.I"]
    assert current * rig["battery.V"] == approx(at_battery)
    strings = 3.6e7 / (10800 * rig["battery.cell.V_mean"]) / 15
    assert rig["battery.V"] == approx(15 * (3.288 + 0.049 * current / strings))
    assert rig["battery.P_loss"] == approx(current**2 * 0.049 * 15 / strings)


def test_a_slowly_drained_battery_gives_its_capacity(start):
    rig = start(RIG, {"battery.soc_start": 1.0}, P_load=10.0).advance(50 * 86400)
    assert rig["E_load"] == approx(0.95 * 3.6e7, rel=1e-3)
