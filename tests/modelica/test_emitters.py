import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

RIG = "Validation.EmitterRig"
CP, DAY = 4186, 86400
FLOOR = {"radiators": False}


def test_the_radiator_meets_its_rating_point(start):
    rig = start(RIG, {"valve.m_flow_nominal": 45000 / (CP * 10)}).advance(DAY)
    assert rig["radiator.Q_flow"] == approx(45000, rel=0.005)
    assert rig["radiator.T_out"] == approx(338.15, abs=0.05)
    assert rig["surfaces.Q_flow"] == approx(0.7 * 45000, rel=0.005)


@pytest.mark.parametrize(("elements", "error"), [(3, 0.03), (20, 0.005)])
def test_the_radiator_approaches_a_continuous_one_at_55_degrees(start, elements, error):
    # Along a continuous radiator, excess^-0.3 grows linearly, by an amount inverse to the flow.
    rated_flow, flow = 45000 / (CP * 10), 0.55
    growth = (45**-0.3 - 55**-0.3) * rated_flow / flow
    expected = flow * CP * (35 - (35**-0.3 + growth) ** (-1 / 0.3))
    rig = start(RIG, {"valve.m_flow_nominal": flow, "radiator.n": elements}, T_set=328.15).advance(DAY)
    assert rig["radiator.Q_flow"] == approx(expected, rel=error)


def test_a_radiator_without_flow_cools_by_its_power_law(start):
    rig = start(RIG, {"radiator.T_start": 343.15}, y=0.0)
    rate = rig["radiator.Q_flow"] / (2e5 * 50)
    excess = 50 * (1 + 0.3 * rate * 600) ** (-1 / 0.3)
    assert rig.advance(600)["radiator.T_out"] == approx(293.15 + excess, abs=0.01)


def test_the_floor_is_two_resistances_in_series(start):
    rig = start(RIG, FLOOR | {"valve.m_flow_nominal": 0.2}, T_set=308.15).advance(10 * DAY)
    pipes = 0.2 * CP * (1 - math.exp(-2500 / (0.2 * CP)))
    surface = 100 / (1 / 10.8 + 0.03)
    assert rig["floorHeating.Q_flow"] == approx(15 / (1 / pipes + 1 / surface), rel=1e-4)


@pytest.mark.parametrize(("store", "supply"), [(348.15, 308.15), (303.15, 303.15)])
def test_the_valve_holds_the_supply_as_far_as_the_store_allows(start, store, supply):
    rig = start(RIG, FLOOR, T_store=store, T_set=308.15).advance(DAY)
    assert rig["valve.T_supply"] == approx(supply)


WATER = st.floats(285, 360)
OPERATION = st.fixed_dictionaries(
    {"T_store": WATER, "T_set": WATER, "y": st.floats(0, 1), "T_room": st.floats(285, 305)}
)


@given(st.booleans(), st.lists(OPERATION, min_size=1, max_size=5))
def test_any_operation_conserves_energy(start, radiators, operations):
    rig = start(RIG, {} if radiators else FLOOR)
    before = rig["E"]
    for operation in operations:
        rig.advance(1800, **operation)
    assert rig["E"] - before == approx(rig["E_in"] - rig["E_room"], rel=1e-5, abs=100)
