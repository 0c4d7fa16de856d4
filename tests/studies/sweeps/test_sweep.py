import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.cli import main
from cosim.studies.batch import Placement, run_cases


def test_a_grid_from_the_command_line_has_a_row_for_each_case_also_the_failed(tap, capsys):
    axes = ["--vary", "controller.flow=2,13,5", "--vary", "inputs.rain.file=dry.csv,wet.csv,=lost.csv"]
    assert main(["sweep", tap, *axes, "--workers", "2", "--out", "out"]) == 0
    table = pd.read_csv("out/summary.csv", index_col="case")
    assert table["energy"].dropna().to_dict() == {1: 20, 2: 1020, 7: 50, 8: 1050}
    assert "unlucky" in table["error"][4] and "lost.csv" in table["error"][3]
    assert table["inputs.rain.file"][3] == "'=lost.csv"
    assert "5 failed" in capsys.readouterr().out
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;b&gt;flow" in page and "<b>flow" not in page

    assert main(["sweep", tap, "--vary", "controller.flow=1,2", "--out", "out"]) == 2
    assert "another sweep" in capsys.readouterr().err


def test_a_dead_process_costs_only_a_case_that_kills_it_every_time(tap, tmp_path, started):
    fixed = {"controller.log": str(tmp_path)}
    table = cosim.sweep(tap, {"controller.flow": [66, 67, 2]}, set=fixed, workers=1).summary
    assert table["energy"].tolist()[1:] == [670, 20]
    assert "died 3 times, last with exit status 7" in table["error"].iloc[0]
    assert [flow for flow, *_ in started()] == ["66", "66", "66", "67", "67", "2"]


def test_a_case_that_hangs_is_stopped(tap):
    with pytest.raises(cosim.RunError, match=r"Every case failed.*limit of 0\.5 s"):
        cosim.sweep(tap, {"controller.flow": [99]}, timeout=0.5)


def test_an_interrupted_sweep_goes_on_without_repeating_and_notices_changed_files(tap, tmp_path, started):
    def interrupt(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    fixed = {"controller.log": str(tmp_path), "controller.gate": str(tmp_path)}
    arguments = {"vary": {"controller.flow": [1, 2, 3, 4]}, "set": fixed, "out": "out", "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        cosim.sweep(tap, progress=interrupt, **arguments)
    assert json.loads(Path("out/sweep.json").read_text())["status"] == "interrupted"
    assert pd.read_csv("out/summary.csv")["energy"].sum() == 30
    with Path("out/cases.jsonl").open("a") as journal:
        journal.write('{"format": 1, "key": "cut sho')
    (tmp_path / "open").touch()

    result = cosim.sweep(tap, resume=True, **arguments)
    assert result.summary["energy"].tolist() == [10, 20, 30, 40]
    assert [flow for flow, *_ in started() if flow != "3"] == ["1", "2", "4"]
    assert cosim.sweep(tap, resume=True, **arguments).info["resumed"] == 4

    Path("physics.py").write_text("LOSS = 0.25 + 0.25\n")
    assert cosim.sweep(tap, resume=True, **arguments).summary["energy"].tolist() == [15, 25, 35, 45]


def test_a_table_takes_paths_from_its_folder_and_options_go_to_those_that_know_them(tap):
    Path("cases").mkdir()
    Path("cases/cases.csv").write_text("case;inputs.rain.file;controller.flow\nwet;../wet.csv;2,5\nplain;;\n")
    result = cosim.sweep(
        tap, {"controller": ["tap", "shut"]}, cases="cases/cases.csv", set={"controller.flow": 4}, workers=1
    )
    assert result.kpis["energy"].to_dict() == {"wet/1": 1025, "wet/2": 1000, "plain/1": 40, "plain/2": 0}


def test_series_come_back_also_from_the_journal(tap, tmp_path):
    for resume in (False, True):
        options = {"series": {"power": "rate(E)"}, "journal": tmp_path / "cases.jsonl", "resume": resume}
        (outcome,) = run_cases(tap, {"a": {"controller.flow": 0.1}}, Placement(1), **options)
        assert outcome.is_resumed == resume
        np.testing.assert_allclose(outcome.series["power"], np.full(11, 0.1))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Say what to vary"),
        ("--vary time.dayz=1,2", "Did you mean 'days'"),
        ("--vary seed=1,2 --seed 3", "both varied and fixed"),
        ("--vary seed=1,2 --vary seed=3", "twice"),
        ("--vary seed=1,,2", "missing"),
        ("--vary seed=0.5..2", "whole numbers"),
        ("--vary seed=1..9999 --vary controller.flow=1..9999", "the limit is 1,000,000"),
        ("--sample controller.flow=1..2", "--samples N"),
        ("--sample controller.flow=2..1 --samples 3", "should rise"),
        ("--sample controller.flow=1W..2kW --samples 3", "one unit"),
        ("--vary seed=1,2 --workers 0", "--workers"),
        ("--vary seed=1,2 --send nothing", "does not exist"),
        ("--cases nothing.csv", "Cannot read"),
        ("--vary controller.flo=1,2 --workers 1", "Did you mean 'flow'"),
    ],
)
def test_bad_input_gives_status_2(tap, capsys, line, cause):
    assert main(["sweep", tap, *line.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_sweep_of_format_1_resumes(tmp_path):
    """The sample's one line says 123 J, which no run gives, so the figure can only come from there."""
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "sample")
    result = cosim.sweep(folder / "constant.toml", {"seed": [1]}, out=folder, resume=True)
    assert result.kpis["energy"].tolist() == [123]
