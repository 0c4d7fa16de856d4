from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.errors import InputError
from cosim.studies.sweeps.design import combine, parse_axis
from cosim.studies.sweeps.table import cases_of_frame, read_cases


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("k=1, 2.5,true,2000 L", [1, 2.5, True, "2000 L"]),
        ("k=[1,2],[3]", [[1, 2], [3]]),
        ('k="a,b",{x=1,y="],"}', ["a,b", {"x": 1, "y": "],"}]),
        ("k=../a.csv,bob's.csv,ann's.csv", ["../a.csv", "bob's.csv", "ann's.csv"]),
        ("k=-1..2", [-1, 0, 1, 2]),
    ],
)
def test_values_of_an_axis(text, values):
    assert list(parse_axis("--vary", text)[1]) == values


@given(st.integers(1, 20), st.integers(0, 1000))
def test_a_latin_hypercube_has_one_point_in_each_slice_of_each_range(half, seed):
    sample = {"a": (2, 4), "b": ("0 L", "10 L"), "c": ["x", "y"]}
    cases, _ = combine(None, {}, sample, 2 * half, seed)
    assert cases == combine(None, {}, sample, 2 * half, seed)[0]
    table = pd.DataFrame(cases.values())
    for shares in ((table["a"] - 2) / 2, table["b"].str.removesuffix(" L").astype(float) / 10):
        assert sorted(np.floor(shares * 2 * half)) == list(range(2 * half))
    assert (table["c"] == "x").sum() == half


@pytest.mark.parametrize(
    "raw",
    [
        b"case,parameters.V,plant.pv\n007,2.5,true\nb,3,\n",
        "sep=;\r\nCase ; parameters.V;plant.pv;\r\n\r\n007;2,5;WAHR;\r\nb;3,0\r\n;;;\r\n".encode("utf-16"),
        b'\xef\xbb\xbf# made up\n"case","parameters.V","plant.pv"\n"007","2,5","TRUE"\n"b","3",""',
        b"case\tparameters.V\tplant.pv\r007\t2.500\tTrue\rb\t3\t\r",
    ],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, raw):
    (tmp_path / "cases.csv").write_bytes(raw)
    assert read_cases(tmp_path / "cases.csv") == {
        "007": {"parameters.V": 2.5, "plant.pv": True},
        "b": {"parameters.V": 3, "plant.pv": None},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n1.500;2\n", "line 2: the '.' in '1.500' may mark decimals or thousands"),
        ('a,b\n"1,500",2\n', "decimals or thousands"),
        ("a,b\n1,5,2\n", "no heading"),
        ("a,a\n1,2\n", "stands twice"),
        ("case,a\nx,1\nx,2\n", "two cases are named 'x'"),
        ('a,b\n"1,2\n3,4\n', "Close its quote"),
        ("a,b\n", "holds no cases"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_cases(tmp_path / "cases.csv")


def test_a_german_spreadsheet_s_dates_and_thousands(tmp_path):
    (tmp_path / "cases.csv").write_text("time.start;n\n01.12.2022;4\u00a0500\n", "utf-8")
    assert read_cases(tmp_path / "cases.csv") == {"1": {"time.start": date(2022, 12, 1), "n": 4500}}


def test_a_frame_with_gaps_keeps_whole_numbers_whole():
    cases = cases_of_frame(pd.DataFrame({"seed": [1, None], "k": [[1, 2], "x"]}, index=["a", "b"]))
    assert cases == {"a": {"seed": 1, "k": [1, 2]}, "b": {"seed": None, "k": "x"}}
    assert type(cases["a"]["seed"]) is int
