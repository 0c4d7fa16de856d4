from pathlib import Path

import pandas as pd
import pytest

import cosim
from cosim import InputError


def test_each_controller_gets_a_folder_and_all_a_report(bucket):
    comparison = cosim.compare(bucket, ["idle", "parts.py:Ramp"], out="out")
    assert comparison.kpis.loc["energy"].to_dict() == {"idle": 20, "Ramp": 55}
    assert {entry.name for entry in Path("out").iterdir()} == {
        "idle",
        "Ramp",
        "report.html",
        "summary.csv",
        "comparison.json",
    }
    assert pd.read_csv("out/summary.csv", index_col="controller").loc["Ramp", "energy"] == 55


def test_the_baselines_run_too(bucket):
    changes = {"report.baselines": ["idle"]}
    assert list(cosim.compare(bucket, ["ramp"], set=changes).results) == ["idle", "ramp"]
    assert list(cosim.compare(bucket, ["ramp"], baselines=False, set=changes).results) == ["ramp"]


def test_an_option_goes_to_the_controllers_that_know_it(bucket):
    comparison = cosim.compare(bucket, ["idle", "ramp"], set={"controller.gain": 2})
    assert comparison.kpis.loc["energy"].tolist() == [20, 110]
    with pytest.raises(InputError, match="Did you mean 'gain'"):
        cosim.compare(bucket, ["idle", "ramp"], set={"controller.gian": 2})


def test_a_misspelt_controller_is_refused_before_any_run(bucket):
    with pytest.raises(InputError, match="'ramp'"):
        cosim.compare(bucket, ["idle", "rammp"], out="out")
    assert not Path("out").exists()


def test_a_comparison_may_grow_but_not_lose_or_change_a_run(bucket):
    cosim.compare(bucket, ["idle"], out="out")
    cosim.compare(bucket, ["idle", "ramp"], out="out")
    for controllers, seed in ((["idle"], 0), (["idle", "ramp"], 1)):
        with pytest.raises(InputError, match="other results"):
            cosim.compare(bucket, controllers, out="out", seed=seed)
    with pytest.raises(InputError, match="other results"):
        cosim.run(bucket, out="out")
