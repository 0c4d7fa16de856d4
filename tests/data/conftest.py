from datetime import date

import numpy as np
import pandas as pd
import pytest

from cosim.clock import Clock
from cosim.data import InputSettings, WeatherSettings, build_inputs


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path.write_bytes(content.encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def build():
    """One input over a run. The result has the run's steps in `.run` and their local times in `.times`."""

    def build(
        source, start="2022-01-10", days=1, step=3600, to="W", name="x", weather=None, extra=1, **clock
    ):
        if "stop" in clock:
            clock = Clock(0.0, step, round(clock["stop"] / step))
        else:
            clock = Clock.for_days(date.fromisoformat(start), days, step, clock.get("zone", "Europe/Berlin"))
        units = {} if to is None else {name: to}
        inputs = {name: InputSettings(**source)}
        result = build_inputs(WeatherSettings(**weather or {}), inputs, clock, clock.steps + extra, units)
        result.all, result.run = result.values[name], result.values[name][: clock.steps]
        result.kwh, result.said = result.run.sum() * step / 3.6e6, "\n".join(result.notes)
        if clock.epoch is not None:
            result.times = clock.timestamps(clock.steps).tz_convert(clock.timezone)
        return result

    return build


@pytest.fixture(scope="session")
def minutes_after_noon():
    """How far the centre of a run's irradiance lies after true solar noon, by pvlib's equation of time."""
    from pvlib.solarposition import equation_of_time_pvcdrom

    def minutes_after_noon(result, longitude):
        middles = result.times.tz_convert("UTC") + (result.times[1] - result.times[0]) / 2
        minutes = 60 * middles.hour + middles.minute + middles.second / 60
        solar = minutes + 4 * longitude + equation_of_time_pvcdrom(middles.day_of_year)
        return np.average(solar % 1440, weights=result.run) - 720

    return minutes_after_noon
