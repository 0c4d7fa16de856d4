"""Folders of format 1 must stay readable. Do not edit format_1/; add a folder for a new format."""

import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cosim import InputError, open_result
from cosim.results.report import run_report


@pytest.fixture
def folder(tmp_path):
    """The Parquet file is made here, to format 1's description, so that the sample can be read as text."""
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "run")
    times = pd.date_range("2022-01-09 23:00", periods=3, freq="12h", tz="UTC")
    metadata = {"format": "1", "units": '{"E_boiler": "J"}'}
    table = pa.table({"time": times, "E_boiler": [0, 43.2e6, 86.4e6]}, metadata=metadata)
    pq.write_table(table, folder / "results.parquet")
    return folder


def test_a_folder_of_format_1_opens(folder):
    result = open_result(folder)
    assert result.series.loc["2022-01-10 11:00Z", "E_boiler"] == 43.2e6
    assert (result.units["E_boiler"], result.kpis["boiler_kwh"], result.status) == ("J", 24, "complete")
    assert "1 day from 2022-01-10" in run_report(result)


def test_a_newer_format_is_refused(folder):
    (folder / "run.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Update home-cosim"):
        open_result(folder)


@pytest.mark.parametrize("name", ["run.json", "kpis.json", "results.parquet", "scenario.toml"])
def test_a_truncated_file_is_named(folder, name):
    content = (folder / name).read_bytes()
    (folder / name).write_bytes(content[:20])
    with pytest.raises(InputError, match=name):
        open_result(folder)
