import pytest
from pytest import approx

RIG = "Validation.ControlRig"
CELSIUS = 273.15


def response(rig, signal, name, celsius):
    return [rig.advance(1, **{name: CELSIUS + value})[signal] for value in celsius]


def test_the_solar_pump_starts_at_6_k_and_stops_at_2_k(start):
    rig = start(RIG, T_bottom=CELSIUS + 30)
    assert response(rig, "solar.y", "T_collector", [35.9, 36.1, 32.1, 31.9, 35.9]) == [0, 1, 1, 0, 0]


def test_the_solar_pump_stops_at_a_full_store(start):
    rig = start(RIG, T_collector=CELSIUS + 120)
    assert response(rig, "solar.y", "T_top", [85, 88, 90]) == approx([1, 0.5, 0])


def test_the_boiler_keeps_the_hot_water_zone_within_3_k_of_60(start):
    rig = start(RIG, hotWaterHeight=1.0)
    assert response(rig, "boiler.on", "T_top", [57.1, 56.9, 62.9, 63.1, 57.1]) == [0, 1, 1, 0, 0]
    assert response(rig, "boiler.T_set", "T_top", [50]) == approx([CELSIUS + 65])


def test_the_boiler_keeps_the_heating_zone_within_3_k_of_40(start):
    rig = start(RIG, hotWaterHeight=1.0)
    assert response(rig, "boiler.on", "T_middle", [37.1, 36.9, 42.9, 43.1, 37.1]) == [0, 1, 1, 0, 0]
    assert response(rig, "boiler.T_set", "T_middle", [30]) == approx([CELSIUS + 45])


def test_the_heating_zone_can_follow_the_curve(start):
    rig = start(RIG, hotWaterHeight=1.0, onCurve=1.0, T_outdoor=CELSIUS + 20)
    assert response(rig, "boiler.on", "T_middle", [22.1, 21.9]) == [0, 1]


def test_a_sensor_between_two_nodes_reads_between_them(start):
    rig = start(RIG, T_middle=310.0, T_top=340.0, hotWaterHeight=2 / 3)
    assert rig["boiler.T_hotWaterSensor"] == approx(325)


def test_the_thermostat_and_the_heating_curve(start):
    rig = start(RIG)
    assert response(rig, "heating.y", "T_room", [19.75, 20, 20.25]) == approx([1, 0.5, 0], abs=1e-9)
    assert response(rig.advance(1, setback=2.0), "heating.y", "T_room", [18]) == approx([0.5])
    supply = response(rig, "heating.T_supply", "T_outdoor", [-20, 5, 25])
    assert supply == approx([CELSIUS + 38, CELSIUS + 31.5, CELSIUS + 25])


def test_a_shortfall_counts_in_full_beyond_its_tolerance(start):
    assert response(start(RIG), "shortfall.dT", "T_room", [22, 19.6, 19.4, 17]) == approx([0, 0, 0.6, 3])


def test_soft_switches_have_no_memory(start):
    rig = start(RIG, {"soft": True}, T_bottom=CELSIUS + 30)
    assert response(rig, "solar.y", "T_collector", [31, 34, 37, 34]) == approx([0, 0.5, 1, 0.5])


@pytest.mark.parametrize(
    ("top", "power", "heat"), [(60, 3200, [2000, 1000, 200]), (85, 3000, [2000, 0, 1000])]
)
def test_the_rods_fill_up_as_in_the_thesis_example(start, top, power, heat):
    rig = start(RIG, T_top=CELSIUS + top, P_rods=power)
    assert [rig[f"water[{index}].Q_flow"] for index in (1, 2, 3)] == approx(heat)
    assert rig["rods.P_available"] == approx(4000 if top < 83 else 3000)
    assert rig["grid.P_import"] == approx(power)
