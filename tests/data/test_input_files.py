import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from cosim.clock import Clock
from cosim.data import InputSettings, WeatherSettings, build_inputs, read_table
from cosim.errors import InputError


def hourly(values, start="2022-01-10", heading="P [W]", zone=None, freq="h"):
    times = pd.date_range(start, periods=len(values), freq=freq, tz=zone).tz_localize(None)
    return pd.DataFrame({"time": times, heading: values})


@given(
    values=st.lists(st.integers(-1000, 5000), min_size=24, max_size=24),
    step=st.sampled_from([60, 900, 1350, 3600, 5400, 86400]),
    heading=st.sampled_from(["P [W]", "E [Wh]", "meter [Wh]"]),
)
def test_resampling_conserves_energy(build, tmp_path_factory, values, step, heading):
    path, is_meter = tmp_path_factory.mktemp("energy") / "data.csv", heading.startswith("meter")
    values = np.abs(values) + 1 if is_meter else np.array(values)
    hourly(50 + np.r_[0, values.cumsum()] if is_meter else values, heading=heading).to_csv(path, index=False)
    source = {"file": path} | ({"kind": "amount"} if heading == "E [Wh]" else {})
    assert build(source, step=step).kwh == pytest.approx(values.sum() / 1000, abs=1e-9)


@pytest.mark.parametrize(("label", "expected"), [("start", 5), ("end", 6), ("middle", 5.5), ("instant", 5.5)])
def test_label_says_which_hour_a_row_stands_for(build, write, label, expected):
    assert build({"file": write(hourly(range(26))), "label": label}).run[5] == pytest.approx(expected)


@pytest.mark.parametrize(("day", "hours"), [("2022-03-27", 23), ("2022-10-30", 25)])
@pytest.mark.parametrize("written_in", ["Europe/Berlin", "Etc/GMT-1"])
@pytest.mark.parametrize("order", [1, -1])
def test_days_of_23_and_25_hours_in_local_or_standard_time(build, write, day, hours, written_in, order):
    start = pd.Timestamp(day, tz="Europe/Berlin").tz_convert(written_in)
    result = build({"file": write(hourly(range(30), start, zone=written_in)[::order])}, day)
    assert result.run.tolist() == list(range(hours))
    assert "`timezone`" in result.said


def test_a_meter_that_ends_the_last_summer_hour_at_three(build, write):
    ends = ["01:00", "02:00", "03:00", *(f"{hour:02}:00" for hour in range(3, 25))]
    path = write("Datum;bis;kWh\n" + "\n".join(f"30.10.2022;{end};{i % 3}" for i, end in enumerate(ends)))
    assert build({"file": path}, "2022-10-30").run.tolist() == [1000 * (i % 3) for i in range(25)]


def test_timezone_option_and_rows_in_the_skipped_hour(build, write):
    path = write(hourly(range(48), "2022-03-26 12:00"))
    assert build({"file": path, "timezone": "UTC"}, "2022-03-27").run[0] == 11
    local = build({"file": path, "timezone": "Europe/Berlin"}, "2022-03-27")
    assert local.run[:3].tolist() == [12, 13, 15]
    assert "row 16" in local.said
    with pytest.raises(InputError, match="Did you mean 'Europe/Berlin'"):
        build({"file": path, "timezone": "Europe/Berln"})


def test_short_gaps_are_filled_and_reported_and_long_ones_refused(build, write):
    frame = hourly(100.0 * np.arange(24))
    result = build({"file": write(frame.drop([10, 11]))})
    assert result.run[9:13] == pytest.approx([900, 975, 1125, 1200])
    assert "row 11: filled 1 gap in x, 2 h in all, the first at 2022-01-10 10:00" in result.said
    frame.loc[10:14, "P [W]"] = np.nan
    with pytest.raises(InputError, match=r"data\.csv, row 12: x has a gap of 5 h.*max_gap"):
        build({"file": write(frame)})
    assert build({"file": write(frame), "max_gap": 5 * 3600}).run[12] == pytest.approx(1200)


def test_a_change_from_hours_to_quarter_hours_is_no_gap(build, write):
    frame = pd.concat([hourly([1] * 12), hourly([2] * 48, "2022-01-10 12:00", freq="15min")])
    result = build({"file": write(frame), "timezone": "UTC+1"})
    assert (result.run.tolist(), result.notes) == ([1] * 12 + [2] * 12, [])


def test_duplicates_must_agree(build, write):
    frame = hourly(range(24))
    assert "1 repeated rows" in build({"file": write(pd.concat([frame, frame[7:8]]))}).said
    with pytest.raises(InputError, match="rows 9 and 26: one time has two values, 7 and 99"):
        build({"file": write(pd.concat([frame, frame[7:8].replace(7, 99)]))})


def test_data_must_cover_the_run_but_not_the_horizon(build, write):
    path = write(hourly(range(48)))
    assert build({"file": path}, days=2, extra=30).all[48:].tolist() == [*range(24, 48), *range(24, 30)]
    for start, days in (("2022-01-10", 3), ("2022-01-09", 2), ("2023-01-10", 1)):
        with pytest.raises(InputError, match="covers 2022-01-10 00:00 to 2022-01-12 00:00, but the run"):
            build({"file": path}, start, days)


def test_files_join_in_time_and_the_later_wins(build, write):
    first = write(hourly([1000] * 20), "a.csv")
    second = write(hourly([2] * 12, "2022-01-10 11:00", "P"), "b.csv")
    result = build({"file": [first, {"file": second, "unit": "kW", "timezone": "UTC"}]})
    assert result.run.tolist() == [1000] * 12 + [2000] * 12
    assert result.files == [first, second]


def test_a_week_repeats_on_its_weekdays_and_a_year_on_its_dates(build, write):
    week = write(hourly(range(7), "2021-01-04", freq="D"))
    assert build({"file": week, "repeat": True}, "2022-01-12", 7, 86400).run.tolist() == [2, 3, 4, 5, 6, 0, 1]
    leap_year = write(hourly(range(366), "2016-01-01", freq="D"))
    source = {"file": leap_year, "repeat": True, "timezone": "UTC+1"}
    assert build(source, "2023-02-28", 2, 86400).run.tolist() == [58, 60]


def test_a_year_of_bare_seconds_starts_on_1_january_and_wraps(build, write):
    path = write(pd.DataFrame({"time": 3600 * np.arange(8760), "P [W]": np.arange(8760)}))
    assert build({"file": path}, "2022-12-31", 2).run[22:26].tolist() == [8758, 8759, 0, 1]
    assert build({"file": path}, "2022-07-01").run[0] == 181 * 24 - 1  # midnight is 23:00 in standard time
    assert build({"file": path, "annual_kwh": 5000}, "2022-01-01", 365).kwh == pytest.approx(5000)


def test_a_meter_conserves_energy_across_missing_and_failed_readings(build, write):
    readings = 5000 + np.arange(25.0)
    readings[[5, 6]], readings[12] = np.nan, 0
    result = build({"file": write(hourly(readings, heading="E [kWh]"))})
    assert result.run == pytest.approx(1000)
    assert "running total" in result.said
    assert "row 14" in result.said
    with pytest.raises(InputError, match='kind = "total"'):
        build({"file": write(hourly([1, 2, 3], heading="E [kWh]", freq="12h"))})


def test_litres_become_heat(build, write):
    path = write(hourly([10, 0] * 12, heading="water [L]"))
    assert build({"file": path, "temperature_rise": 50}).kwh == pytest.approx(120 * 4180 * 50 / 3.6e6)
    assert "35 K" in build({"file": path}).said


@pytest.mark.parametrize(
    ("heading", "value", "to", "name", "message"),
    [
        ("P [W]", 0.4, "W", "electric_load", "If the unit is not W"),
        ("P [kW]", 400, "W", "electric_load", "If the unit is not kW"),
        ("T [°C]", 290, "K", "T", "290 degC at row 2"),
        ("T [K]", 17, "K", "T", "17 K at row 2"),
        ("p [EUR/kWh]", 120, None, "price", "If the unit is not EUR/kWh"),
    ],
)
def test_a_likely_slip_of_the_unit_gives_a_warning(build, write, heading, value, to, name, message):
    assert message in build({"file": write(hourly([value] * 24, heading=heading))}, to=to, name=name).said


def test_a_missing_unit_column_or_time_names_its_option(build, write):
    with pytest.raises(InputError, match='unit = "W"'):
        build({"file": write(hourly([1] * 24, heading="load"))})
    with pytest.raises(InputError, match=r"set `column`.*2 'P', 3 'Q'"):
        build({"file": write(hourly([1] * 24).assign(**{"Q [W]": 2}))})
    with pytest.raises(InputError, match="`step`"):
        build({"file": write("P [W]\n1\n2\n")})
    assert build({"file": write("P [W]\n1\n2\n"), "step": 43200}, "2022-01-01").run[[11, 12]].tolist() == [
        1,
        2,
    ]


def test_a_system_that_counts_bare_seconds(build, write):
    steps = write("time,u\n0,0\n0.2,1\n0.4,5\n")
    assert build({"file": steps}, stop=0.5, step=0.1, to="").all == pytest.approx([0, 0, 1, 1, 5, 5])
    with pytest.raises(InputError, match=r"covers 0 s to 0\.6 s"):
        build({"file": steps}, stop=5, step=0.1, to="")
    log = write(hourly([3, 4, 5], "2012-10-18 14:32:14", freq="20s"))
    assert build({"file": log}, stop=60, step=20).run.tolist() == [3, 4, 5]


def test_modelica_tables_run_straight_between_points_and_may_jump(build, write):
    path = write(
        "#1\ndouble a(2,2)\n0 7\n9 7\ndouble b(4,2) # ramp\n0 0\n2 2 # top\n2 10\n4 10\n", "tables.txt"
    )
    assert build({"file": path, "sheet": "b"}, stop=4, step=1, to="").run.tolist() == [0.5, 1.5, 10, 10]
    with pytest.raises(InputError, match="several tables; set `sheet`"):
        read_table(path)


def test_trnsys_rows_end_their_interval_and_count_hours(build, write):
    rows = "".join(f"  {hour:+.16E}\t  {3600.0 * hour:+.16E}\t\n" for hour in range(25))
    path = write(" TIME  \tQ  \n HOURS \tkJ/hr\n" + rows, "printer.out")
    assert build({"file": path}, "2022-01-01").run == pytest.approx(1000 * np.arange(1, 25))


@pytest.mark.parametrize("layout", ["binTrans", "binNormal"])
def test_simulation_results_have_aliases_parameters_and_units(tmp_path, layout):
    def characters(texts):
        return np.array([list(text.ljust(20)) for text in texts])

    matrices = {
        "name": characters(["time", "T", "minus_T", "k"]),
        "description": characters(["Time [s]", "Water [K|degC]", "", "Gain [W/K]"]),
        "dataInfo": np.array([[0, 1, 0, -1], [2, 2, 0, -1], [2, -2, 0, -1], [1, 2, 0, 0]], dtype=np.int32),
        "data_1": np.array([[0.0, 4], [2, 4]]),
        "data_2": np.array([[0.0, 300], [1, 301], [2, 303]]),
    }
    matrices = {
        name: matrix.T.copy() if layout == "binTrans" else matrix for name, matrix in matrices.items()
    }
    savemat(
        tmp_path / "r.mat", {"Aclass": characters(["Atrajectory", "1.1", "", layout]), **matrices}, format="4"
    )
    frame = read_table(tmp_path / "r.mat").frame()
    assert frame.loc[2].to_dict() == {"T": 303, "minus_T": -303, "k": 4}
    assert frame.attrs["units"] == {"T": "K", "minus_T": None, "k": "W/K"}


def test_inputs_that_share_a_file_keep_their_own_columns_and_options(write):
    path = write("time,a,b\n0,1,10\n1,2,20\n2,3,30\n")
    sources = {"a": {"column": "a"}, "b": {"column": "b", "unit": "kW"}, "c": {"column": "a", "label": "end"}}
    inputs = {name: InputSettings(file=path, **source) for name, source in sources.items()}
    values = build_inputs(WeatherSettings(), inputs, Clock(0.0, 1.0, 2), 2, {"b": "W"}).values
    assert {name: list(row) for name, row in values.items()} == {"a": [1, 2], "b": [1e4, 2e4], "c": [2, 3]}
