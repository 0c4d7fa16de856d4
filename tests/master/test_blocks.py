from functools import partial

import pytest

from cosim.clock import Clock
from cosim.errors import InputError, RunError
from cosim.master import BlockSettings, Session, System
from tests.fmi.foreign import c_fmu, lag, run, var

METER = """
class Meter:
    inputs = {"power": "W"}
    outputs = {"energy": "J"}
    feedthrough = False

    def __init__(self, energy=0.0):
        self.energy = energy

    def evaluate(self, time, inputs):
        return {"energy": self.energy}

    def advance(self, time, step, inputs):
        self.energy += step * inputs["power"]
"""


class Function:
    outputs = ("y",)

    def __init__(self, function):
        self.function = function

    def evaluate(self, time, inputs):
        return self.function(time)


@pytest.fixture
def meter(tmp_path):
    (tmp_path / "meter.py").write_text(METER)
    return tmp_path / "meter.py:Meter"


def test_a_block_from_a_file_takes_parameters_and_converted_units(meter):
    source = c_fmu({"y": var("output", unit="kW")}, equations="y = 2;")
    frame = run(
        {"a": source}, [("a.y", "m.power")], blocks={"m": BlockSettings(use=meter, parameters={"energy": 1})}
    )
    assert frame["m.energy"].tolist() == [1, 2001, 4001, 6001]


def test_a_blocks_plain_attributes_are_part_of_a_snapshot(meter):
    session = Session(
        System({}, blocks={"m": BlockSettings(use=meter)}), Clock(0, 1, 3), {"m.power": [1, 2, 2, 4]}
    )
    session.advance()
    snapshot = session.snapshot()
    session.run()
    session.restore(snapshot)
    session.run()
    assert session.frame()["m.energy"].tolist() == [0, 1, 3, 5]


def test_a_block_that_switches_does_not_act_a_step_early():
    switch = partial(Function, lambda time: {"y": float(time >= 2)})
    assert run({"a": lag()}, [("s.y", "a.u")], blocks={"s": switch})["a.x"].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda time: {"y": 1 / (1 - time)}, r"t = 1 s: ZeroDivisionError.*test_blocks.py, line"),
        (lambda time: {}, "returned no 'y'"),
        (lambda time: {"y": 1, "yy": 2}, "'yy' is not one of its outputs"),
        (lambda time: {"y": None}, "not a number"),
        (lambda time: 1, "not a dict"),
    ],
)
def test_a_faulty_block_is_named(function, message):
    with pytest.raises(RunError, match=f"Block 's' failed at .*{message}"):
        run({}, blocks={"s": partial(Function, function)})


def test_blocks_that_cannot_be_created(meter, tmp_path):
    (tmp_path / "broken.py").write_text("class A:\n  pass pass")
    cases = {
        "Did you mean 'Meter'": BlockSettings(use=tmp_path / "meter.py:Metre"),
        "file.py:Class": BlockSettings(use=tmp_path / "meter.py"),
        "SyntaxError.*line 2": BlockSettings(use=tmp_path / "broken.py:A"),
        "enrgy": BlockSettings(use=meter, parameters={"enrgy": 1}),
        "needs `outputs`": object,
    }
    for message, block in cases.items():
        with pytest.raises(InputError, match=message):
            System({}, blocks={"m": block})
