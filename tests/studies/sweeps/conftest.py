import pytest

PARTS = '''
import os
import time
from pathlib import Path

from physics import LOSS


class Bucket:
    inputs = {"inflow": "W", "rain": "W"}
    outputs = {"E": "J"}
    feedthrough = False

    def __init__(self):
        self.energy = 0.0

    def evaluate(self, time, inputs):
        return {"E": self.energy}

    def advance(self, time, step, inputs):
        self.energy += step * (inputs["inflow"] + inputs["rain"] - LOSS)


class Tap:
    """Signs a log each time it runs. Some values of `flow` bring trouble."""

    def __init__(self, flow: float = 1.0, log: str = "", gate: str = ""):
        self.flow, self.log, self.gate = flow, log, gate

    def start(self, context):
        print("Chatter must not disturb the worker.")
        if self.log:
            with Path(self.log, "log").open("a") as file:
                file.write(f"{self.flow:g} {os.getppid()} {Path(__file__).parent}\\n")
        while self.gate and self.flow == 3 and not Path(self.gate, "open").exists():
            time.sleep(0.02)

    def step(self, seen):
        if self.flow == 13:
            raise ValueError("=unlucky <b>flow</b>")
        if self.flow == 66:
            os._exit(7)
        if self.flow == 67 and not Path(self.log, "died").exists():
            Path(self.log, "died").touch()
            os._exit(7)
        if self.flow == 99:
            time.sleep(600)
        return {"inflow": self.flow}


class Shut:
    def step(self, seen):
        return {}
'''

SCENARIO = """
format = 1
[time]
stop = 10.0
step = 1.0
[blocks.bucket]
use = "parts.py:Bucket"
prefix = ""
[inputs.rain]
file = "dry.csv"
[commands]
inflow = { default = 0, minimum = 0, maximum = 100 }
[controller]
name = "tap"
[controllers]
tap.use = "parts.py:Tap"
shut.use = "parts.py:Shut"
[kpis]
energy = "change(E)"
"""


@pytest.fixture
def tap(tmp_path, monkeypatch):
    """A scenario without a compiler, whose KPI `energy` is 10 (flow + rain - 1)."""
    home = tmp_path / "home"
    home.mkdir()
    (home / "parts.py").write_text(PARTS)
    (home / "physics.py").write_text("LOSS = 1.0\n")
    (home / "tap.toml").write_text(SCENARIO)
    for name, watts in (("dry", 1), ("wet", 101)):
        (home / f"{name}.csv").write_text(
            "time [s],rain [W]\n" + "".join(f"{t},{watts}\n" for t in range(12))
        )
    monkeypatch.chdir(home)
    return "tap.toml"


@pytest.fixture
def started(tmp_path):
    """The flow, the parent's process id and the source folder of each case that began."""
    log = tmp_path / "log"
    log.touch()
    return lambda: [line.split(" ", 2) for line in log.read_text().split("\n")[:-1]]
