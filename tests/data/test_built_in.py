import warnings

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from cosim.data import InputSettings, inspect_data, merge_input
from cosim.data.profiles import reference_year_file
from cosim.errors import InputError

ELECTRICITY = {"profile": "vdi4655-electricity", "annual_kwh": 4000}
YEAR = {"start": "2022-01-01", "days": 365, "step": 900}


def test_reference_year_keeps_the_files_temperature_and_irradiation(build, minutes_after_noon):
    text = reference_year_file(12).read_text(encoding="utf-8")
    rows = np.loadtxt(text.split("***")[1].splitlines())
    temperature = build({"weather": "temp_air"}, to="K", **YEAR)
    ghi = build({"weather": "ghi"}, to="W/m2", **YEAR)
    assert temperature.run.mean() == pytest.approx(273.15 + rows[:, 8].mean(), abs=1e-3)
    assert ghi.kwh == pytest.approx(rows[:, 13:15].sum() / 1000, rel=1e-4)
    assert abs(minutes_after_noon(ghi, 8.55)) < 10
    assert not ghi.notes + temperature.notes + ghi.files


@pytest.mark.parametrize("region", [1, 4, 11, 15])
def test_measured_and_computed_regions_both_centre_on_solar_noon(region):
    report = inspect_data(reference_year_file(region))
    assert abs(report["time"]["minutes_after_solar_noon"]) < 5
    assert not report["notes"]


def test_tilted_plane_agrees_with_pvlib(build):
    from pvlib import irradiance, solarposition

    run = {"start": "2022-06-01", "days": 10, "step": 900, "to": "W/m2"}
    ghi, dni, dhi = (build({"weather": name}, **run) for name in ("ghi", "dni", "dhi"))
    middles = ghi.times + pd.Timedelta("450s")
    sun = solarposition.spa_python(middles, 49.52, 8.55)
    extra = irradiance.get_extra_radiation(middles)
    for tilt, azimuth in ((35, 180), (90, 90), (90, 270)):
        expected = irradiance.get_total_irradiance(
            tilt,
            azimuth,
            sun.zenith,
            sun.azimuth,
            dni.run,
            ghi.run,
            dhi.run,
            extra,
            albedo=0.2,
            model="haydavies",
        )["poa_global"]
        plane = build({"plane": {"tilt": tilt, "azimuth": azimuth}}, **run)
        assert plane.run.sum() == pytest.approx(expected.sum(), rel=0.01)
    assert build({"plane": {"tilt": 0, "azimuth": 0}}, **run).run == pytest.approx(ghi.run)
    covered = build({"plane": {"tilt": 90, "azimuth": 270, "iam": 0.1}}, **run)
    assert 0.8 < covered.kwh / plane.kwh < 0.97


def test_29_february_repeats_the_28th_and_march_keeps_its_dates(build):
    source = {"weather": "temp_air"}
    leap = build(source, "2024-02-28", 3, to="K").run.reshape(3, 24)
    plain = build(source, "2023-02-28", 2, to="K").run.reshape(2, 24)
    assert leap == pytest.approx(plain[[0, 0, 1]])


def test_inputs_do_not_depend_on_where_the_run_starts_or_on_its_step(build):
    for source, unit in (({"plane": {"tilt": 90, "azimuth": 90}}, "W/m2"), (ELECTRICITY, "W")):
        over_new_year = build(source, "2022-12-30", 4, 300, to=unit).run
        later = build(source, "2023-01-01", 2, 3600, to=unit).run
        assert over_new_year[2 * 288 :].reshape(-1, 12).mean(axis=1) == pytest.approx(later, abs=1e-6)


def test_profiles_agree_with_demandlib(build):
    from demandlib import vdi

    house = {
        "name": "a",
        "house_type": "EFH",
        "N_Pers": 3,
        "N_WE": 1,
        "Q_Heiz_a": 1,
        "Q_TWW_a": 2000,
        "W_a": 4000,
    }
    house |= {"summer_temperature_limit": 15, "winter_temperature_limit": 5}
    with warnings.catch_warnings(action="ignore"):
        region = vdi.Region(2022, vdi.Climate().from_try_data(12), houses=[house], resample_rule="15min")
        expected = region.get_load_curve_houses()["a"]["EFH"]
    water = {"profile": "vdi4655-hot-water", "annual_kwh": 2000}
    for source, column in ((ELECTRICITY, "W_TT"), (water, "Q_TWW_TT")):
        ours = build(source | {"persons": 3}, zone="UTC", **YEAR).run
        np.testing.assert_allclose(ours, 4000 * expected[column], atol=1e-6)


def test_a_leap_year_with_summer_time_has_the_annual_energy(build):
    assert build(ELECTRICITY, "2024-01-01", 366).kwh == pytest.approx(4000)


@pytest.mark.parametrize(("day", "hours"), [("2022-03-27", 23), ("2022-10-30", 25), ("2022-07-01", 24)])
def test_schedules_follow_local_time_and_horizons_have_full_length(build, day, hours):
    result = build({"schedule": {"06:00": "20 degC", "22:00": 289.15}}, day, to="K", extra=25)
    assert len(result.run) == hours
    assert len(result.all) == hours + 25
    assert result.run == pytest.approx(
        np.where((result.times.hour >= 6) & (result.times.hour < 22), 293.15, 289.15)
    )


def test_a_switch_within_a_step_gives_the_mean_and_ramps_wrap_round_midnight(build):
    assert build({"schedule": {"00:00": 0, "06:20": 3}}).run[6] == pytest.approx(2)
    ramp = build({"schedule": {"06:00": 0, "18:00": 12}, "interpolate": True}).run
    assert ramp[[6, 17, 18, 0]] == pytest.approx([0.5, 11.5, 11.5, 5.5])


def test_constants_take_units_and_tariffs(build):
    assert build({"value": 2, "unit": "kW"}).run == pytest.approx(2000)
    assert build({"value": "2 kW", "scale": 0.5}, to=None).run == pytest.approx(1000)
    price = build({"value": "-50 EUR/MWh", "surcharge": "20 ct/kWh", "tax": 0.19}, to=None, name="price")
    assert price.run == pytest.approx((-0.05 + 0.20) * 1.19)
    assert price.units == {"price": "EUR/kWh"}


def test_a_source_of_the_wrong_kind_or_name_is_refused(build):
    with pytest.raises(InputError, match=r"inputs\.x: Cannot convert degC to W"):
        build({"weather": "temp_air"})
    with pytest.raises(InputError, match="Did you mean 'temp_air'"):
        build({"weather": "tempair"})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "exactly one"),
        ({"value": 1, "file": "a.csv"}, "found value and file"),
        ({"value": 1, "column": 2}, "column goes with file"),
        ({"profile": "vdi4655-hot-water"}, "needs annual_kwh"),
        ({"schedule": {"25:00": 1}}, "not a time of day"),
        ({"schedule": {"6:00": 1, "06:00": 2}}, "twice"),
    ],
)
def test_contradictory_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        InputSettings(**settings)


def test_a_file_drops_the_bases_source_but_not_its_tariff():
    base = {"file": "a.csv", "column": 2, "unit": "ct/kWh", "scale": 2, "surcharge": 0.2}
    assert merge_input(base, {"file": "b.csv"}) == {"file": "b.csv", "surcharge": 0.2}
    assert merge_input(base, {"value": 0.1}) == {"value": 0.1, "surcharge": 0.2}
    assert merge_input(base, {"column": 3}) == base | {"column": 3}
    assert merge_input(ELECTRICITY, {"file": "b.csv"}) == {"file": "b.csv"}
    assert (
        merge_input({"plane": {"tilt": 35, "azimuth": 180}}, {"plane": {"tilt": 20}})["plane"]["azimuth"]
        == 180
    )


@pytest.mark.parametrize("profile", ["vdi4655-electricity", "vdi4655-hot-water", "vdi4655-heating"])
def test_an_apartment_building_has_the_sum_of_a_house_in_a_smoother_shape(build, profile):
    source = {"profile": profile, "annual_kwh": 1000}
    house, block = build(source, to="W", **YEAR), build(source | {"flats": 12}, to="W", **YEAR)
    assert (house.kwh, block.kwh) == pytest.approx((1000, 1000))
    assert np.abs(np.diff(block.run)).mean() < np.abs(np.diff(house.run)).mean()
