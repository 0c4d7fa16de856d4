"""One synthetic clear fortnight, written in each format's own timing, must come back as the same sunshine."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pvlib.location import Location

from cosim.data import inspect_data
from cosim.errors import InputError

NORTH, EAST = 50.8, 6.0
RUN = {"start": "2022-06-14", "days": 7, "step": 900}


@cache
def sky(minutes=60, shift=0):
    """Means over intervals, indexed by their starts in UTC. The temperature is that at their ends."""
    times = pd.date_range("2022-06-10 00:00:30", "2022-06-24", freq="min", tz="UTC")
    site = Location(NORTH, EAST, altitude=0)
    sun = site.get_solarposition(times, method="ephemeris")
    clear = site.get_clearsky(times, "simplified_solis", sun)
    clear["ghi"] = clear.dhi + clear.dni * np.cos(np.radians(sun.zenith)).clip(0)
    means = clear.resample(f"{minutes}min", offset=f"{shift}min").mean().round(1)
    ends = means.index + pd.Timedelta(minutes=minutes)
    return means.assign(temp_air=ends.hour + ends.minute / 60, end=ends)


def cet_rows(minutes=60):
    return [(start + pd.Timedelta("1h"), row) for start, row in sky(minutes).iterrows()][60 // minutes * 23 :]


def epw(minutes=60):
    head = [f"LOCATION,Town,-,DEU,synthetic,1,{NORTH},{EAST},1.0,200", *["COMMENTS 1,none"] * 6]
    rows = [
        f"{1990 + t.day % 2},{t.month},{t.day},{t.hour + 1},{t.minute + minutes},?,"
        f"{r.temp_air},99.9,50,99000,0,0,300,{r.ghi},{r.dni},{r.dhi}" + ",0" * 19
        for t, r in cet_rows(minutes)
    ]
    return "\n".join([*head, f"DATA PERIODS,1,{60 // minutes},Data,Sunday,1/1,12/31", *rows])


def tmy3():
    head = f'1,"TOWN, AIRPORT",XX,1.0,{NORTH},{EAST},200\n'
    head += "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C)\n"
    rows = (
        f"{t:%m/%d}/1988,{t.hour + 1:02}:00,0,{r.ghi},{r.dni},{r.dhi},{r.temp_air}" for t, r in cet_rows()
    )
    return head + "\n".join(rows)


def try_2015():
    rows = (
        f"3728500 2679500 {t.month} {t.day} {t.hour + 1} {r.temp_air} {r.ghi - r.dhi:.1f} {r.dhi}"
        for t, r in cet_rows()
    )
    return "Art des TRY : synthetisch\n\n RW HW MM DD HH t B D\n***\n" + "\n".join(rows)


def mos():
    seconds = (sky().end - pd.Timestamp("2021-12-31 23:00Z")).dt.total_seconds()
    rows = [
        f"{second:.0f}\t{r.temp_air}" + "\t-0" * 6 + f"\t{r.ghi}\t{r.dni}\t{r.dhi}" + "\t-0" * 19
        for second, r in zip(seconds, sky().itertuples(), strict=True)
    ]
    return f"#1\ndouble tab1({len(rows)},30)\n#LOCATION,Town,,,,,{NORTH},{EAST},1.0,200\n" + "\n".join(rows)


def pvgis():
    head = f"Latitude (decimal degrees): {NORTH}\nLongitude (decimal degrees): {EAST}\n"
    head += "Irradiance Time Offset (h): 0.1667\nmonth,year\n6,2022\ntime(UTC),T2m,G(h),Gb(n),Gd(h),WS10m\n"
    rows = (f"{r.end:%Y%m%d:%H}00,{r.end.hour},{r.ghi},{r.dni},{r.dhi},1" for r in sky(shift=40).itertuples())
    return head + "\n".join(rows) + "\n\nT2m: 2-m air temperature (degree Celsius)\n"


def dwd_station():
    rows = (
        f"  1;{r.end:%Y%m%d%H%M};{r.temp_air:.3f};{r.dhi * 0.06:.2f};{r.ghi * 0.06:.2f};-999;eor"
        for r in sky(10).itertuples()
    )
    return "STATIONS_ID;MESS_DATUM;TT_10;DS_10;GS_10;RF_10;eor\n" + "\n".join(rows)


def table(zone="UTC", **columns):
    times = sky().index.tz_convert(zone).tz_localize(None)
    return pd.DataFrame(
        {"time": times} | {heading: sky()[name].to_numpy() for heading, name in columns.items()}
    )


def at_site(file, **options):
    return {"file": file, "latitude": NORTH, "longitude": EAST, **options}


def expected(result, name):
    return sky(15)[name][result.times.tz_convert("UTC")].to_numpy()


@pytest.mark.parametrize(
    ("text", "format_name"),
    [
        (epw, "EPW"),
        (lambda: epw(15), "EPW"),
        (tmy3, "TMY3"),
        (try_2015, "DWD TRY 2015"),
        (mos, "Modelica weather"),
        (pvgis, "PVGIS"),
        (dwd_station, "DWD station"),
    ],
)
def test_every_format_gives_the_same_hour(build, write, minutes_after_noon, text, format_name):
    path = write(text(), "weather.txt")
    assert inspect_data(path)["format"] == format_name
    weather = at_site(path) if text is dwd_station else {"file": path}
    ghi = build({"weather": "ghi"}, to="W/m2", weather=weather, **RUN)
    assert abs(minutes_after_noon(ghi, EAST)) < 2
    assert np.abs(ghi.run - expected(ghi, "ghi")).max() < 15
    assert not ghi.notes
    temperature = build({"weather": "temp_air"}, to="degC", weather=weather, **RUN)
    assert temperature.run[4 * 14] == pytest.approx(12.125, abs=0.01)  # 14:00 to 14:15 in summer time


@pytest.mark.parametrize("zone", ["UTC", "Etc/GMT-1", "Europe/Berlin"])
def test_the_sun_settles_a_zone_that_is_not_stated(build, write, minutes_after_noon, zone):
    ghi = build({"weather": "ghi"}, to="W/m2", weather=at_site(write(table(zone, GHI="ghi"))), **RUN)
    assert abs(minutes_after_noon(ghi, EAST)) < 2
    assert "`timezone`" in ghi.said


def test_a_wrong_zone_shows_against_the_sun(build, write):
    weather = at_site(write(table(GHI="ghi")), timezone="UTC+4")
    assert "before solar noon" in build({"weather": "ghi"}, to="W/m2", weather=weather, **RUN).said


@pytest.mark.parametrize(
    ("given", "error"), [("ghi dni", 0.01), ("ghi dhi", 0.01), ("dni dhi", 0.01), ("ghi", 0.15)]
)
def test_missing_irradiance_is_derived(build, write, given, error):
    weather = at_site(write(table(**{name: name for name in given.split()})), timezone="UTC")
    for name in ("ghi", "dni"):
        result = build({"weather": name}, to="W/m2", weather=weather, **RUN)
        assert result.run.sum() == pytest.approx(expected(result, name).sum(), rel=error)
    assert ("Erbs" in result.said) == (given == "ghi")


def test_files_join_in_time_and_by_column(build, write):
    sun = table(ghi="ghi")
    files = [write(sun[:150], "a.csv"), write(sun[150:], "b.csv"), write(table(dhi="dhi"), "c.csv")]
    files.append({"file": write(table(x="temp_air"), "d.csv"), "columns": {"temp_air": "x"}})
    weather = at_site(files, timezone="UTC")
    dhi = build({"weather": "dhi"}, to="W/m2", weather=weather, **RUN)
    assert dhi.run.sum() == pytest.approx(expected(dhi, "dhi").sum(), rel=0.01)
    assert build({"weather": "temp_air"}, to="degC", weather=weather, **RUN).run.max() == 23
    with pytest.raises(InputError, match=r"found no wind_speed.*columns\.wind_speed"):
        build({"weather": "wind_speed"}, to="m/s", weather=weather, **RUN)


def test_weather_must_cover_the_run(build, write):
    weather = at_site(write(table(ghi="ghi")), timezone="UTC")
    for start in ("2022-06-20", "2023-06-14"):
        with pytest.raises(InputError, match="covers 2022-06-10 02:00 to 2022-06-24 02:00"):
            build({"weather": "ghi"}, start, 7, to="W/m2", weather=weather)


def test_kelvin_as_celsius_and_kilowatts_as_watts_are_refused_with_the_mend(build, write):
    frame = table(temperature="temp_air", ghi="ghi")
    path = write(frame.assign(temperature=frame.temperature + 273.15, ghi=frame.ghi / 1000))
    with pytest.raises(InputError, match=r'row 2: temp_air = 274\.15 degC.*column = 2, unit = "K"'):
        build({"weather": "temp_air"}, to="K", weather={"file": path}, **RUN)
    with pytest.raises(InputError, match=r'row \d+: ghi peaks.*unit = "kW/m2"'):
        build({"weather": "ghi"}, to="W/m2", weather={"file": path}, **RUN)
    mended = {"file": path, "columns": {"temp_air": {"column": 2, "unit": "K"}}}
    assert build({"weather": "temp_air"}, to="K", weather=mended, **RUN).run.max() == pytest.approx(296.15)
