"""Files of format 1 must keep their meaning. Do not edit format_1/; add a folder for a new format."""

from pathlib import Path

from cosim import load_scenario

SAMPLES = Path(__file__).resolve().with_name("format_1")


def test_a_file_with_a_base():
    scenario = load_scenario(SAMPLES / "house.toml")
    assert str(scenario.time.clock().timestamps()[0]) == "2022-11-30 23:00:00+00:00"
    assert scenario.time.clock().steps == 84 * 96
    assert (scenario.plant["building"], scenario.parameters["tank.V"]) == ("kfw55", 3)
    assert [entry.file for entry in scenario.weather.entries()] == [SAMPLES / "a.mos", SAMPLES / "b.csv"]
    assert (scenario.inputs["price"].value, scenario.inputs["price"].entries()[0].column) == (None, 3)
    assert (scenario.inputs["electric_load"].profile, scenario.inputs["electric_load"].annual_kwh) == (
        None,
        5000,
    )


def test_a_users_own_system():
    scenario = load_scenario(SAMPLES / "system.toml")
    assert (scenario.time.clock().steps, scenario.time.clock().epoch) == (5000, None)
    assert (scenario.fmus["left"].file, scenario.fmus["right"].source) == (
        SAMPLES / "left.fmu",
        SAMPLES / "MyLib",
    )
    assert (scenario.connections[0].source, scenario.connections[0].target) == ("left.x1", "right.x1")
