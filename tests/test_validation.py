"""The library against measurements: the studies behind docs/validation.md, and the example."""

import runpy
from pathlib import Path

import pytest

import cosim
from cosim.studies.calibration.study import load_study

ROOT = Path(__file__).parent.parent
TOOL = runpy.run_path(str(ROOT / "tools" / "validation.py"))
STUDIES = sorted(path.stem for path in TOOL["STUDIES"].glob("*.toml"))
QUICK = {"calibration.trajectories": 0, "calibration.starts": 1}


def test_the_example_fits_and_predicts_the_published_curve():
    result = cosim.calibrate(ROOT / "examples" / "fit_pem_stack" / "study.toml", set=QUICK)
    assert result.outputs.loc["V", "rmse"] < 0.03
    assert result.held_out.loc["V", "rmse"] < 0.03


def test_every_study_is_valid_and_has_a_row_on_the_page():
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    assert sorted({row.study for row in TOOL["ROWS"]}) == STUDIES
    for name in STUDIES:
        assert load_study(TOOL["STUDIES"] / f"{name}.toml", {}).description in page


@pytest.mark.parametrize("name", STUDIES)
def test_the_study_meets_its_thresholds(reference_data, name):
    study = TOOL["read_study"](name, reference_data)
    result = TOOL["run_study"](study, set=QUICK)
    if name.startswith("isotherms"):
        assert result.series.held_out.any()
        assert (result.series.residual / result.series.measured).abs().max() < 0.15
    else:
        assert study["thresholds"]
        assert result.passed
