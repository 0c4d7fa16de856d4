"""The FMUs as other tools meet them."""

import importlib.util
import subprocess
import sys
import zipfile
from math import pi

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from pytest import approx
from scipy.integrate import solve_ivp

from cosim.compiler import export
from cosim.errors import InputError

NAMES = ["Structure.All", "Functions", "Events", "Stiff"]


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_valid_and_the_same_under_cvode(compiled, name, fmi):
    path = str(compiled(name).fmu(fmi))
    assert validate_fmu(path) == []
    own, cvode = (
        fmpy.simulate_fmu(path, stop_time=2.43, output_interval=0.01, fmi_type=kind, relative_tolerance=1e-8)[
            -1
        ]
        for kind in ("CoSimulation", "ModelExchange")
    )
    assert list(own) == approx(list(cvode), abs=1e-4)


def test_libcosim_gets_the_analytic_result(compiled, tmp_path):
    script = """
import sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
execution = CosimExecution.from_step_size(0.25e9)
slave = execution.add_local_slave(CosimLocalSlave(fmu_path=sys.argv[1], instance_name="ball"))
observer = CosimObserver.create_last_value()
execution.add_observer(observer)
execution.step(9)
(height,) = [each.reference for each in execution.slave_variables(slave) if each.name == b"height"]
open("height.txt", "w").write(str(observer.last_real_values(slave, [height])[0]))
"""
    pytest.importorskip("libcosimpy")
    command = [sys.executable, "-c", script, compiled("Events").fmu()]
    subprocess.run(command, check=True, cwd=tmp_path)
    assert float((tmp_path / "height.txt").read_text()) == approx(4.905 / 16, abs=1e-6)


def test_the_error_on_a_stiff_problem_follows_the_tolerance(run):
    def robertson(_, y):
        return [
            -0.04 * y[0] + 1e4 * y[1] * y[2],
            0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2,
            3e7 * y[1] ** 2,
        ]

    exact = solve_ivp(robertson, (0, 1e4), [1, 0, 0], method="Radau", rtol=1e-11, atol=1e-14).y[0, -1]
    for tolerance in (1e-4, 1e-6, 1e-8):
        plant = run("Stiff", tolerance=tolerance).to(1e4)
        assert plant["y[1]"] == approx(exact, abs=10 * tolerance)
        assert plant["y[1]"] + plant["y[2]"] + plant["y[3]"] == approx(1, abs=1e-12)


def test_descriptions_units_and_types(compiled):
    description = fmpy.read_model_description(compiled("Structure.All").fmu())
    variables = {each.name: each for each in description.modelVariables}
    volume = variables["V"]
    assert (volume.unit, volume.description, float(volume.max)) == ("m3", 'Volume <of> "the" tank', 10)
    assert (variables["gain"].type, variables["with_extra"].type) == ("Integer", "Boolean")
    assert variables["mass"].causality == "calculatedParameter"
    assert "set through: V" in variables["mass"].description
    assert variables["n"].variability == variables["with_extra"].variability == "constant"
    (ohm,) = [each.baseUnit for each in description.unitDefinitions if each.name == "Ohm"]
    assert (ohm.kg, ohm.m, ohm.s, ohm.A) == (1, 2, -3, -2)


@pytest.mark.parametrize("fmi", [2, 3])
def test_dependencies_are_the_true_ones(compiled, fmi):
    def reads(name):
        description = fmpy.read_model_description(compiled(name).fmu(fmi))
        unknowns = description.outputs + description.derivatives
        return {each.variable.name: {known.name for known in each.dependencies} for each in unknowns}

    assert (reads("Stiff")["direct"], reads("Stiff")["der(y[3])"]) == ({"u", "y[1]"}, {"y[2]"})
    assert (reads("Functions")["root"], reads("Functions")["value"]) == ({"u"}, set())
    assert reads("Events")["above"] == {"u", "level"}


def test_directional_derivatives_also_through_a_loop(run):
    def derivative(plant, unknown, seeds):
        knowns = [plant.variables[name].valueReference for name in seeds]
        return plant.fmu.getDirectionalDerivative(
            [plant.variables[unknown].valueReference], knowns, [*seeds.values()]
        )[0]

    assert derivative(run("Stiff"), "direct", {"u": 2, "y[1]": 5}) == approx(16)
    plant = run("Functions")
    assert derivative(plant, "root", {"u": 1}) == approx(plant["root"] / (2 * (1 + plant["root"])))


def test_parameters_and_start_values_are_set_without_a_rebuild(run):
    plant = run("Structure.All", {"V": 3, "gain": 5, "sign": 1, "fast.decay": 1, "single.x": 2}).to(1)
    assert (plant["mass"], plant["signed"], plant["single.x"]) == approx((3000, 5 * pi, 2 / np.e))


@pytest.mark.parametrize(
    ("name", "value"), [("V", 11), ("V", np.nan), ("mass", 1), ("n", 3), ("single.x", 1)]
)
def test_what_must_not_be_set_is_refused_by_name(run, capfd, name, value):
    with pytest.raises(FMICallException):
        run("Structure.All").set({name: value})
    assert name in capfd.readouterr().out


def test_structural_parameters_rebuild_and_others_wait(compiled, run):
    model = compiled("Structure.All", parameters={"n": 3, "with_extra": False, "V": "500 L"})
    assert model.parameters == {"V": "500 L"}
    names = run(model).variables
    assert "chain[3]" in names
    assert not {"chain[4]", "extra.x"} & set(names)


def test_a_table_of_another_length_rebuilds(compiled, run):
    model = compiled("Functions", parameters={"table": [[0, 0], [1, 2], [2, 6]]})
    assert run(model).to(1.5)["looked_up"] == approx(4)


def test_export_builds_parameters_in(models, tmp_path):
    given = {"V": "500 L", "sign": "plus", "upper.R": 4}
    path = export("Structure.All", tmp_path / "new" / "a.fmu", models / "Structure.mo", parameters=given)
    starts = {each.name: each.start for each in fmpy.read_model_description(path).modelVariables}
    assert [float(starts[name]) for name in given] == [0.5, 1, 4]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"V": 11}, "maximum is 10"),
        ({"V": "1 K"}, "Cannot convert"),
        ({"n": 2.5}, "of type Integer"),
        ({"n": "3); end"}, "Parameter n"),
        ({"mass": 1}, "set through: V"),
        ({"gian": 1}, "Did you mean 'gain'"),
    ],
)
def test_export_refuses_bad_parameters(models, tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        export("Structure.All", tmp_path / "a.fmu", models / "Structure.mo", parameters=given)
    assert list(tmp_path.iterdir()) == []


def test_a_saved_state_replays_bit_for_bit_and_brings_its_parameters(run):
    plant = run("Events").to(0.9)
    state = plant.saved()
    expected = plant.to(2.3).saved()
    other = run("Events", {"e": 0.9})
    assert other.load(state, 0.9).to(2.3).saved() == expected
    assert other["e"] == 0.5


def test_the_state_of_another_fmu_is_refused(run, capfd):
    with pytest.raises(FMICallException):
        run("Stiff").load(run("Events").saved(), 0)
    assert "another FMU" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("Events", {"limit": 1.25}, 'at time 1.25 s: time is past 1.25 by 100% "sure" (Events.mo:'),
        ("Stiff", {"runaway": 1}, "blown"),
        ("Stiff", {"slide": 1}, "Stiff.mo:14 chatters"),
        ("Functions", {"u": -1}, "no solution was found for root"),
    ],
)
def test_a_failure_names_its_cause(run, capfd, name, values, message):
    with pytest.raises(FMICallException):
        run(name, values).to(2)
    assert message in capfd.readouterr().out


def test_the_sources_in_the_fmu_build(compiled, tmp_path):
    with zipfile.ZipFile(compiled("Stiff").fmu()) as archive:
        archive.extractall(tmp_path)
    sources = fmpy.read_model_description(tmp_path).buildConfigurations[0].sourceFileSets[0].sourceFiles
    headers = f"-I{fmpy.__path__[0]}/c-code"
    command = ["cc", "-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", headers, *sources, "-o", "built.so"]
    subprocess.run(command, cwd=tmp_path / "sources", check=True)


@pytest.mark.skipif(importlib.util.find_spec("ziglang") is None, reason="needs the ziglang extra")
def test_binaries_for_other_platforms(compiled):
    with zipfile.ZipFile(compiled("Stiff").fmu(3, ["windows", "macos"])) as archive:
        assert archive.read("binaries/x86_64-windows/Stiff.dll").startswith(b"MZ")
        assert archive.read("binaries/aarch64-darwin/Stiff.dylib").startswith(bytes.fromhex("cffaedfe"))
