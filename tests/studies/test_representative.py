"""A meter that adds up a load of three kinds of day, so the right clusters and sums are known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.cli import main
from cosim.studies.representative import medoids

LOADS = [1, 1, 5, 1, 9, 5, 1, 1, 5, 1]
METER = """
class Meter:
    inputs = ("load", "gain")
    outputs = ("E", "age")
    feedthrough = False

    def __init__(self):
        self.energy = self.age = 0.0

    def evaluate(self, time, inputs):
        return {"E": self.energy, "age": self.age}

    def advance(self, time, step, inputs):
        self.energy += inputs["gain"] * inputs["load"] * step / 86400
        self.age += step / 86400


class Single:
    def step(self, seen):
        return {}


class Double:
    def step(self, seen):
        return {"gain": 2.0}
"""
SCENARIO = """
time = { start = 2022-01-01, days = 10, step = 21600 }
blocks.meter = { use = "meter.py:Meter", prefix = "" }
inputs.load = { file = "load.csv", column = "load", timezone = "UTC" }
commands.gain = { default = 1, minimum = 0, maximum = 2 }
controller.name = "single"
controllers.single.use = "meter.py:Single"
controllers.double.use = "meter.py:Double"
objective.terms.use = "3 * change(E)"

[kpis]
energy = "change(E)"
aged = "integral(age) / 86400"
peak = "highest(load)"
rare = "integral(0.001 + (load > 8))"
"""


@pytest.fixture
def scenario(tmp_path):
    times = pd.date_range("2022-01-01", periods=4 * 13, freq="6h")
    load = np.repeat([*LOADS, 1, 1, 1], 4)
    pd.DataFrame({"time": times, "load": load}).to_csv(tmp_path / "load.csv", index=False)
    (tmp_path / "meter.py").write_text(METER)
    (tmp_path / "scenario.toml").write_text(SCENARIO)
    return tmp_path / "scenario.toml"


def study(scenario, *controllers, **options):
    options = {"days": 10, "clusters": 3, "features": ["energy"]} | options
    return cosim.representative_days(scenario, controllers, **options)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock"])
def test_a_day_of_each_kind_gives_the_exact_sum(scenario, metric):
    found = study(scenario, "double", metric=metric)
    assert dict(zip(found.days["energy"].round(), found.days["weight"], strict=True)) == {1: 6, 5: 3, 9: 1}
    weighted = found.estimates["double"]["weighted"]
    assert weighted[["energy", "objective"]].tolist() == pytest.approx([2 * sum(LOADS), 6 * sum(LOADS)])
    assert "peak" not in weighted


def test_the_reference_s_factor_corrects_another_controller(scenario):
    found = study(scenario, "double", clusters=1, metric="cityblock", check=True)
    assert found.factors["energy"] == pytest.approx(3)  # the median day has 1, the mean day 3
    assert np.isnan(found.factors["rare"])
    row = found.estimates["double"].loc["energy"]
    assert row.tolist() == pytest.approx([20, 60, 60, -2 / 3, 0])


@pytest.mark.parametrize("warm_up", [0, 2])
def test_each_day_follows_its_warm_up(scenario, warm_up):
    found = study(scenario, clusters=10, features=["aged"], warm_up=warm_up)
    ages = [min(day, warm_up) + 3 / 8 for day in range(10)]
    assert found.days.index[0] == date(2022, 1, 1)
    assert found.estimates["single"].loc["aged", "weighted"] == pytest.approx(sum(ages))


def test_a_given_year_is_used_and_must_cover_the_span(scenario):
    year = cosim.run(scenario, "double")
    assert study(scenario, "double", years={"double": year}).estimates["double"]["true"]["energy"] == 60
    with pytest.raises(cosim.InputError, match="no complete run of 9 days"):
        study(scenario, "double", years={"double": year}, days=9)


def test_features_count_alike_whatever_their_unit():
    points = pd.DataFrame(
        {"kind": [0, 0, 0, 1, 1, 1], "also": [0, 0, 0, 1, 1, 1], "joules": [0, 1e6, 2e6] * 2}
    )
    assert medoids(points.assign(constant=1.0), 2, "sqeuclidean").to_dict() == {1: 3, 4: 3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": 11}, "1 to 10 clusters"),
        ({"metric": "cosine"}, "no metric"),
        ({"features": ["enrgy"]}, "energy"),
        ({"features": ["mean(lod)"]}, "lod"),
        ({"features": ["1 / change(load - load)"]}, "not a finite number"),
        ({"warm_up": -1}, "negative"),
    ],
)
def test_bad_choices_are_named(scenario, options, message):
    with pytest.raises(cosim.InputError, match=message):
        study(scenario, **options)


def test_the_command_prints_the_error(scenario, capsys):
    options = "--days 10 --clusters 1 --metric cityblock --feature mean(load) --controller double --check"
    assert main(["representative-days", str(scenario), *options.split()]) == 0
    assert capsys.readouterr().out.count("-66.7%") == 4
