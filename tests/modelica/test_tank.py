import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import gammainc

RIG = "Validation.TankRig"
NODES, MASS, CP = 20, 2000, 4186
IDEAL = {"tank.UA": 0.0, "tank.lambda": 0.0}


def uniform(temperature):
    return {"tank.T_bottom_start": temperature, "tank.T_top_start": temperature}


def layers(rig):
    return np.array(rig.array("tank.T", NODES))


def test_charged_from_the_top_it_is_a_chain_of_mixed_tanks(start):
    rig = start(RIG, IDEAL | uniform(293.15) | {"tank.dT_lance": 0.1}, m_flow=0.2, T_inflow=333.15)
    for _ in range(3):
        rig.advance(2000)
        passed = 0.2 * rig.time / (MASS / NODES)
        erlang = 293.15 + 40 * gammainc(np.arange(NODES, 0, -1), passed)
        assert layers(rig) == approx(erlang, abs=0.1)


def test_a_standing_store_cools_exponentially(start):
    # With this conductivity the store stays at one temperature.
    rig = start(RIG, uniform(353.15) | {"tank.lambda": 1e4}, m_flow=0.0).advance(10 * 86400)
    expected = 293.15 + 60 * math.exp(-4.11 * rig.time / (MASS * CP))
    assert layers(rig) == approx(expected, abs=0.01)


def test_a_profile_fades_at_the_rate_of_heat_conduction(start):
    rig = start(RIG, {"tank.UA": 0.0}, m_flow=0.0)
    first_mode = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
    before = layers(rig) @ first_mode
    after = layers(rig.advance(20 * 86400)) @ first_mode
    diffusivity = 0.62 / (1000 * CP)
    assert after / before == approx(math.exp(-diffusivity * (math.pi / 1.7) ** 2 * rig.time), rel=0.003)


def test_the_lance_leaves_the_warmer_layers_alone(start):
    rig = start(RIG, IDEAL, m_flow=0.1, T_inflow=318.15)
    before = layers(rig)
    after = layers(rig.advance(3600))
    warmer = before > 318.15 + 4
    assert after[warmer] == approx(before[warmer], abs=1e-3)
    assert after[0] > before[0] + 5


def test_a_rod_heats_only_the_water_above_it(start):
    rig = start(RIG, IDEAL | uniform(293.15), m_flow=0.0, Q_flow_rod=2000.0).advance(7200)
    after = layers(rig.advance(7200, Q_flow_rod=0.0))
    # The rod sits in the tenth node, so eleven nodes share its heat.
    assert after[:9] == approx(293.15, abs=1e-3)
    assert after[9:] == approx(293.15 + 2000 * 7200 / (0.55 * MASS * CP), abs=0.3)


@pytest.mark.parametrize("flow", [0.02, 0.11, 1.0])
def test_the_coil_has_the_effectiveness_of_a_pipe_in_a_bath(start, flow):
    rig = start(RIG, uniform(293.15), m_flow=0.0, m_flow_coil=flow, T_coil=343.15)
    capacity_flow = 3810 * flow
    assert rig["tank.Q_flow_coil"] == approx(capacity_flow * 50 * (1 - math.exp(-383.9 / capacity_flow)))


WATER = st.floats(280, 365)
OPERATION = st.fixed_dictionaries(
    {"m_flow": st.floats(0, 0.5), "T_inflow": WATER, "m_flow_coil": st.floats(0, 0.3), "T_coil": WATER}
)


@given(st.floats(0.2, 5), WATER, WATER, st.lists(OPERATION, min_size=1, max_size=5))
def test_any_operation_conserves_energy_and_makes_no_new_extreme(start, volume, bottom, top, operations):
    rig = start(RIG, {"tank.V": volume, "tank.T_bottom_start": bottom, "tank.T_top_start": top})
    before = layers(rig).mean()
    sources = [bottom, top, 293.15]
    for operation in operations:
        rig.advance(1800, **operation)
        sources += [operation["T_inflow"], operation["T_coil"]]
        assert min(sources) - 0.5 < layers(rig).min() <= layers(rig).max() < max(sources) + 0.5
    stored = 1000 * volume * CP * (layers(rig).mean() - before)
    assert stored == approx(rig["E_in"] - rig["E_loss"], rel=1e-5, abs=100)
