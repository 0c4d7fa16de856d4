"""The calls to OMPython, against its signatures. test_real_omc.py has the tests that need omc."""

import os
from pathlib import Path
from unittest.mock import create_autospec

import OMPython
import pytest

from cosim.compiler import export
from cosim.errors import InputError


@pytest.fixture
def omc(monkeypatch, tmp_path):
    """A stand-in with the real class's signatures."""
    system = create_autospec(OMPython.ModelicaSystemOMC)
    (built := tmp_path / "built.fmu").write_bytes(b"from omc")
    system.return_value.convertMo2Fmu.return_value = built
    monkeypatch.setattr(OMPython, "ModelicaSystemOMC", system)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / ("omc.exe" if os.name == "nt" else "omc")).touch(mode=0o755)
    monkeypatch.setenv("OPENMODELICAHOME", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    return system.return_value


def test_the_calls_fit_ompythons_signatures(omc, models, tmp_path):
    path = export("Stiff", tmp_path / "a.fmu", models / "Stiff.mo", compiler="openmodelica")
    assert path.read_bytes() == b"from omc"
    omc.model.assert_called_once_with(
        model_name="Stiff", libraries=[(models / "Stiff.mo").as_posix()], build=False
    )


def test_a_library_model_with_parameters(omc, tmp_path):
    loaded = []
    omc.model.side_effect = lambda libraries, **_: loaded.extend(Path(each).read_text() for each in libraries)
    export(
        "HomeEnergy.X", tmp_path / "a.fmu", compiler="openmodelica", parameters={"tank.V": 3.0, "on": True}
    )
    assert "package HomeEnergy" in loaded[0]
    assert "extends HomeEnergy.X(on=true, tank(V=3.0))" in loaded[1]


def test_its_errors_are_passed_on(omc, models, tmp_path):
    omc.convertMo2Fmu.side_effect = OMPython.ModelicaSystemError("Class Stif not found")
    with pytest.raises(InputError, match="Class Stif not found"):
        export("Stif", tmp_path / "a.fmu", models / "Stiff.mo", compiler="openmodelica")
    assert not (tmp_path / "a.fmu").exists()


def test_without_omc_it_says_how_to_get_it(models, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OPENMODELICAHOME", raising=False)
    with pytest.raises(InputError, match=r"omc was not found\. Install it from"):
        export("Stiff", tmp_path / "a.fmu", models / "Stiff.mo", compiler="openmodelica")


def test_a_home_without_omc_is_named(models, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENMODELICAHOME", str(tmp_path))
    with pytest.raises(InputError, match="omc was not found in OPENMODELICAHOME"):
        export("Stiff", tmp_path / "a.fmu", models / "Stiff.mo", compiler="openmodelica")


def test_root_is_refused_before_omc_is_waited_for(omc, models, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0, raising=False)
    with pytest.raises(InputError, match="as an ordinary user"):
        export("Stiff", tmp_path / "a.fmu", models / "Stiff.mo", compiler="openmodelica")
    OMPython.ModelicaSystemOMC.assert_not_called()


def test_the_built_in_part_stands_in_for_a_missing_standard_library(omc, tmp_path):
    omc.sendExpression.return_value = False
    loaded = []
    omc.model.side_effect = lambda libraries, **_: loaded.extend(Path(each).parent.name for each in libraries)
    export("HomeEnergy.X", tmp_path / "a.fmu", compiler="openmodelica")
    assert loaded == ["Modelica", "HomeEnergy"]
