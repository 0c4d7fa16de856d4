"""Load profiles of houses after VDI 4655 (2008), from the tables that demandlib ships.

demandlib's own `Region` knows neither leap years nor summer time, so the typical days are laid out here.
"""

import calendar
import io
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.data.curve import Curve, Floats, chain
from cosim.data.timeline import DAY, Timeline, as_index, new_year

_SYMBOLS = {"vdi4655-electricity": "el", "vdi4655-hot-water": "TWW", "vdi4655-heating": "Heiz"}
_WINTER_BELOW, _SUMMER_ABOVE = 5.0, 15.0  # daily mean, degC
_CLOUDY_FROM = 5.0  # eighths
_MINUTE = 60.0
_VDI = Path(str(files("demandlib"))) / "vdi"


def reference_year_file(region: int) -> Path:
    """The DWD test reference year 2010 of a region, as demandlib ships it."""
    return _VDI / "resources_weather" / f"TRY2010_{region:02}_Jahr.dat"


def vdi4655(
    profile: str, annual_kwh: float, persons: int, region: int, timeline: Timeline, flats: int | None = None
) -> Curve:
    """Power in W, minute by minute on local time. Each calendar year sums to `annual_kwh`.

    With `flats` the house is an apartment building, and they count in place of the persons.
    """
    house = "MFH" if flats else "EFH"
    first, last = as_index(timeline.wall_clock(np.array([timeline.start, timeline.end]))).year
    years = [
        _shares(_SYMBOLS[profile], house, flats or persons, region, year, timeline)
        for year in range(first, last + 1)
    ]
    return chain(years).scaled(annual_kwh * 3.6e6 / _MINUTE)


def _shares(symbol: str, house: str, size: int, region: int, year: int, timeline: Timeline) -> Curve:
    """Each minute's share of the year's energy, for the part of the year that the run needs."""
    midnights = np.array([new_year(year), new_year(year + 1)])
    bounds = midnights - timeline.epoch
    bounds -= timeline.wall_clock(bounds) - midnights
    quarters = (timeline.wall_clock(np.arange(bounds[0], bounds[1], 15 * _MINUTE)) - midnights[0]) // _MINUTE
    minutes = (quarters.astype(np.int64)[:, None] + np.arange(15)).ravel()

    day_types = _day_types(region, year)
    factors = _daily_factors(symbol, house, region)
    daily = np.array([factors[day_type] for day_type in day_types])
    if symbol != "Heiz":
        daily = 1 / 365 + size * daily
    # The standard's rule for large households, whose summer days would come out negative.
    daily = np.where(daily < 0, 1 / 365, daily)
    shapes = _typical_days(symbol, house)
    shares = (daily[:, None] * np.array([shapes[day_type] for day_type in day_types])).ravel()[minutes]
    first = max(0, int((timeline.start - bounds[0]) // _MINUTE))
    needed = shares[first : int((timeline.end - bounds[0]) // _MINUTE) + 1]
    return Curve.held(bounds[0] + _MINUTE * (first + np.arange(len(needed) + 1)), needed / shares.sum())


def _day_types(region: int, year: int) -> list[str]:
    """Season (W, U, S), workday or Sunday (W, S) and sky (H, B; X in summer) of each day."""
    temperatures, covers = _climate(region)
    days = np.arange(365)
    if calendar.isleap(year):
        days = np.insert(days, 59, 58)
    weekdays = as_index(new_year(year) + DAY * np.arange(len(days), dtype=np.float64)).day_of_week
    types = []
    for day, weekday in zip(days, weekdays, strict=True):
        mean = temperatures[day]
        season = "W" if mean < _WINTER_BELOW else "S" if mean > _SUMMER_ABOVE else "U"
        sky = "X" if season == "S" else "B" if covers[day] >= _CLOUDY_FROM else "H"
        types.append(season + ("S" if weekday == 6 else "W") + sky)
    return types


@cache
def _climate(region: int) -> tuple[Floats, Floats]:
    """The reference year's daily means of temperature and of cloud cover in eighths."""
    _, _, rows = reference_year_file(region).read_bytes().partition(b"***")
    hours = np.loadtxt(io.BytesIO(rows), usecols=(8, 5))
    temperature, cover = hours.reshape(365, 24, 2).mean(axis=1).T
    return temperature, cover


@cache
def _daily_factors(symbol: str, house: str, region: int) -> dict[str, float]:
    factors = pd.read_csv(_VDI / "vdi_data" / "VDI_4655_Typtag-Faktoren.csv")
    row = factors.query(f"TRY == {region} and Haus == '{house}' and TT == 'F_{symbol}_TT'")
    return {day_type: float(row[day_type].iloc[0]) for day_type in row.columns[3:]}


@cache
def _typical_days(symbol: str, house: str) -> dict[str, Floats]:
    days = pd.read_csv(_VDI / "vdi_data" / "VDI_4655_Typtage.csv").query(f"Haus == '{house}'")
    shapes = {str(name): day[f"F_{symbol}_n_TT"].to_numpy() for name, day in days.groupby("typtag")}
    # Apartment buildings come in quarters of an hour.
    minutes = 1440 // len(shapes["SSX"])
    return {name: np.repeat(shape / minutes, minutes) for name, shape in shapes.items()}
