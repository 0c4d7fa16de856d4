import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import cosim

RIG = "Plants.CombiHouse.BuildingOnly"
DAY = 86400
AIR_CHANGE = 1.2 * 1005 * 567 / 3600
INNER = 9.23 * 183
# Table 1 of the thesis: U of wall, roof, ceiling, ground and window, and the unrecovered air change.
STANDARDS = {
    "Sonnenhaus": (0.179, 0.15, 0.348, 0.151, 0.7, 0.46 + 0.14),
    "Kfw55": (0.16, 0.153, 0.348, 0.185, 0.68, 0.43 / 4 + 0.07),
    "PassiveHouse": (0.122, 0.121, 1.65, 0.139, 0.59, 0.43 / 4 + 0.07),
    "Wschvo95": (0.6, 0.275, 1.65, 0.448, 1.73, 0.38 + 0.42),
}


def conductances(standard):
    """From the air and from the structure to outside, with the ground counted as outside."""
    wall, roof, ceiling, ground, window, air_change = STANDARDS[standard]
    loft = 1 / (1 / (52 * ceiling) + 1 / (70 * roof))
    bridges = 0.05 * (172 + 56 + 52 + 93.6 + 34.02)
    return 34.02 * window + AIR_CHANGE * air_change, 172 * wall + 56 * roof + loft + 93.6 * ground + bridges


@pytest.mark.parametrize("standard", STANDARDS)
def test_an_unheated_house_cools_as_the_matrix_exponential_says(start, standard):
    air, mass = conductances(standard)
    matrix = np.array([[-air - INNER, INNER], [INNER, -mass - INNER]]) / [[183e4], [183 * 1.65e5]]
    rig = start(f"Buildings.{standard}", T_outdoor=283.15).advance(DAY)
    assert [rig["T_air"], rig["T_mass"]] == approx(283.15 + expm(matrix * DAY) @ [10, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("choice", "standard"), [("kfw55", "Kfw55"), ("passive", "PassiveHouse"), ("wschvo95", "Wschvo95")]
)
def test_the_scenarios_buildings_are_the_librarys(start, choice, standard):
    given = cosim.load_scenario("combi-house", set={"plant.building": choice}).parameters
    envelope = {
        name.removeprefix("zone."): value for name, value in given.items() if name.startswith("zone.")
    }
    rig = start(f"Buildings.{standard}", T_outdoor=283.15)
    assert len(envelope) == 9
    assert envelope == {name: rig[name] for name in envelope}


def test_in_the_steady_state_the_losses_equal_the_gains(start):
    gains = {"Q_air": 300.0, "Q_surfaces": 200.0, "occupants": 4.0, "electric_load": 400.0, "G_west": 100.0}
    rig = start(RIG, T_outdoor=283.15, **gains).advance(100 * DAY)
    air, mass = conductances("Sonnenhaus")
    losses = air * (rig["T_room"] - 283.15) + mass * (rig["T_surfaces"] - 283.15)
    assert losses == approx(500 + 4 * 70 + 0.81 * 400 + 100 * 16 * 0.5 * 0.7 * 0.9 * 0.9, rel=1e-4)


def test_the_blinds_close_on_a_hot_day(start):
    rig = start(RIG, T_outdoor=293.15, G_south=500.0)
    open_blinds = rig["zone.Q_flow_solar"]
    assert rig.advance(60, T_outdoor=300.15)["zone.Q_flow_solar"] == approx(0.3 * open_blinds)


def test_open_windows_cap_the_room_temperature(start):
    # With closed windows these 3 kW would hold the room near 31 degC.
    rig = start(RIG, T_outdoor=288.15, Q_air=3000.0).advance(100 * DAY)
    assert 298.15 < rig["T_room"] < 300.15
