import pytest

PARTS = '''
import os
import signal
import time


class Bucket:
    inputs = {"inflow": "W"}
    outputs = {"E": "J"}
    feedthrough = False

    def __init__(self):
        self.energy = 0.0

    def evaluate(self, time, inputs):
        return {"E": self.energy}

    def advance(self, time, step, inputs):
        self.energy += step * inputs["inflow"]


class Ramp:
    """Asks for `gain` watts more with each step. TROUBLE stops it, with no change to the scenario."""

    def __init__(self, gain: float = 1.0):
        self.gain, self.counters = gain, {"plans": 0}

    def step(self, seen):
        how, _, row = os.environ.get("TROUBLE", "").partition("@")
        if row and seen.row == int(row):
            if how == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            raise KeyboardInterrupt if how == "interrupt" else ValueError("no luck")
        if row and seen.row == int(row) - 2:
            time.sleep(0.15)  # long enough for a checkpoint to fall due
        self.counters["plans"] += 1
        return {"inflow": self.gain * self.counters["plans"]}


class Idle:
    notes = ["It does nothing."]

    def figures(self):
        return {"Its curve": {"data": [{"y": [1, 2]}]}}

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
[commands.inflow]
default = 2
minimum = 0
maximum = 100
[controller]
name = "ramp"
[controllers]
ramp.use = "parts.py:Ramp"
idle.use = "parts.py:Idle"
[objective.terms]
energy = "change(E)"
[kpis]
energy = "change(E)"
"""


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    """A scenario that needs no compiler: under `ramp` the bucket gets 1 + 2 + ... + 10 = 55 J, else 20 J."""
    (tmp_path / "parts.py").write_text(PARTS)
    (tmp_path / "bucket.toml").write_text(SCENARIO)
    monkeypatch.chdir(tmp_path)
    return "bucket.toml"
