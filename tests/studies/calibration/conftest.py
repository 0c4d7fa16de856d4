from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture
def samples():
    return SAMPLES


@pytest.fixture
def write(tmp_path):
    def write(name="data.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return str(tmp_path / name)

    return write


@pytest.fixture
def study():
    def study(model, /, **tables):
        search = {"starts": 1, "trajectories": 0}
        return {
            "model": {"model": f"Rigs.{model}", "source": SAMPLES / "Rigs.mo"},
            "calibration": search,
        } | tables

    return study


@pytest.fixture
def cell(study, write):
    """A study of the cell against these voltages."""

    def cell(current, voltage, data=(), **tables):
        data = {"file": write(I_A=current, V_V=voltage), "steady": True, **dict(data)}
        return study("Cell", data=data, **{"inputs": {"I": "I_A"}, "outputs": {"V": "V_V"}} | tables)

    return cell


@pytest.fixture
def room(study, write):
    """A study of the room at 0 degC outside against these temperatures."""

    def room(time, power, temperature, data=(), **tables):
        data = {"file": write(t=time, P=power, T=temperature), "time": "t", **dict(data)}
        usual = {"inputs": {"P": "P", "T_out": {"value": "0 degC"}}, "outputs": {"T": "T"}}
        return study("Room", data=data, **usual | tables)

    return room


@pytest.fixture
def exact_room():
    """The room's temperature in closed form, with the power held from each sample to the next."""

    def exact_room(time, power, G=100.0, C=1e6, start=293.15):
        temperatures = [start]
        for span, held in zip(np.diff(time), power, strict=False):
            final = 273.15 + held / G
            temperatures.append(final + (temperatures[-1] - final) * np.exp(-span * G / C))
        return np.array(temperatures)

    return exact_room
