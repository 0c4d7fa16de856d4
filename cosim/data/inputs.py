"""Every input of a run, as one mean value for each step."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from cosim.clock import Clock
from cosim.data.arrivals import charging_power
from cosim.data.curve import Curve, Floats, overlay
from cosim.data.gaps import complete
from cosim.data.input_file import PRICE_UNIT, load_column, natural_unit
from cosim.data.placing import anchored, place
from cosim.data.profiles import vdi4655
from cosim.data.reader import read
from cosim.data.schedules import daily_schedule, with_weekend
from cosim.data.settings import InputFile, InputSettings, Plane, ReadOptions, WeatherSettings
from cosim.data.table import Table
from cosim.data.tables.headings import known_unit
from cosim.data.timeline import DAY, PLAIN_YEAR, YEAR, Timeline, span
from cosim.data.weather.joined import Weather
from cosim.data.weather.quantities import QUANTITIES
from cosim.errors import InputError
from cosim.units import conversion, quantity


@dataclass
class Inputs:
    """Values and units by name; notes on what was assumed, filled or doubted; the user's files."""

    values: dict[str, Floats] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def build_inputs(
    weather: WeatherSettings,
    inputs: Mapping[str, InputSettings],
    clock: Clock,
    rows: int,
    units: Mapping[str, str],
    seed: int = 0,
) -> Inputs:
    """The mean of each input over each of `rows` steps, in `units[name]`.

    An input that `units` lacks comes in K, W or EUR/kWh if it is of that kind, and else in its own unit.
    Rows past the clock's stop serve planning horizons: where data ends there, its last 24 hours repeat.
    """
    builder = _Builder(weather, Timeline.of(clock, rows), seed)
    result = builder.result
    for name, settings in inputs.items():
        try:
            result.values[name], result.units[name] = builder.build(name, settings, units.get(name))
        except InputError as error:
            raise InputError(f"inputs.{name}: {error}") from None
    result.notes, result.files = list(dict.fromkeys(result.notes)), list(dict.fromkeys(result.files))
    return result


@cache
def _reference_kwh_per_m2(region: int, plane: Plane) -> float:
    """A yield is stated for the reference year, so that another year's weather gives another yield."""
    timeline = Timeline.of(Clock.for_days(date(PLAIN_YEAR, 1, 1), 365, DAY, "Europe/Berlin"), 365)
    irradiance = Weather(WeatherSettings(region=region), timeline, []).on_plane(plane)
    if (total := float(irradiance.means(timeline.edges).sum() * DAY / 3.6e6)) <= 0:
        raise InputError("its plane gets no light, so it cannot be scaled to annual_kwh.")
    return total


class _Builder:
    def __init__(self, weather: WeatherSettings, timeline: Timeline, seed: int) -> None:
        self.seed = seed
        self.weather_settings, self.timeline, self.result = weather, timeline, Inputs()
        self._tables: dict[str, Table] = {}

    @cached_property
    def weather(self) -> Weather:
        self.result.files += [entry.file for entry in self.weather_settings.entries()]
        return Weather(self.weather_settings, self.timeline, self.result.notes)

    def build(self, name: str, settings: InputSettings, target: str | None) -> tuple[Floats, str]:
        if target is None and (settings.surcharge or settings.tax):
            target = PRICE_UNIT
        curve, unit = (
            self._from_files(name, settings, target)
            if settings.file
            else self._built_in(name, settings, target)
        )
        target = (natural_unit(unit, name) if target is None else target) or unit or ""
        factor, offset = conversion(unit, target) if unit else (1.0, 0.0)
        values = (curve.means(self.timeline.edges) * factor + offset) * settings.scale
        if settings.surcharge:
            values += quantity(settings.surcharge, PRICE_UNIT) * conversion(PRICE_UNIT, target)[0]
        return values * (1 + settings.tax), target

    def _built_in(self, name: str, settings: InputSettings, target: str | None) -> tuple[Curve, str | None]:
        if settings.weather is not None:
            return self.weather.quantity(settings.weather), QUANTITIES[settings.weather].unit
        if settings.plane and settings.annual_kwh is not None:
            area = settings.annual_kwh / _reference_kwh_per_m2(self.weather_settings.region, settings.plane)
            return self.weather.on_plane(settings.plane).scaled(area), "W"
        if settings.plane:
            return self.weather.on_plane(settings.plane), "W/m2"
        if settings.profile:
            region, annual = self.weather_settings.region, settings.annual_kwh or 0.0
            return vdi4655(
                settings.profile, annual, settings.persons, region, self.timeline, settings.flats
            ), "W"
        if settings.arrivals:
            self.result.notes.append(f"{name}: the vehicles' arrivals are synthetic, drawn with the seed")
            return charging_power(settings.arrivals, name, self.seed, self.timeline), "W"
        points = settings.schedule or {"00:00": settings.value or 0.0}
        unit = (settings.unit and (known_unit(settings.unit) or settings.unit)) or target
        if not unit:
            written = (
                value.strip().lstrip("+-.0123456789 ") for value in points.values() if isinstance(value, str)
            )
            unit = next(filter(None, written), None) or natural_unit(None, name)
        numbers = {key: quantity(value, unit or "") for key, value in points.items()}
        if settings.schedule:
            curve = daily_schedule(numbers, settings.interpolate, self.timeline)
            if settings.weekend:
                numbers = {key: quantity(value, unit or "") for key, value in settings.weekend.items()}
                weekend = daily_schedule(numbers, settings.interpolate, self.timeline)
                curve = with_weekend(curve, weekend, self.timeline)
            return curve, unit
        return Curve.held(self.timeline.edges[[0, -1]], np.array([numbers["00:00"]])), unit

    def _from_files(self, name: str, settings: InputSettings, target: str | None) -> tuple[Curve, str | None]:
        entries, notes, scaled = settings.entries(), self.result.notes, settings.annual_kwh is not None
        columns = []
        for entry in entries:
            columns.append(
                load_column(
                    self._table(entry), entry, name, "W" if scaled else target, self.timeline.timezone, scaled
                )
            )
            target = columns[0].unit if not target and columns[0].unit else target
        if len({column.unit is None for column in columns}) > 1:
            raise InputError("some of its files give a unit and some do not. Set `unit` for each.")
        earliest = min(columns, key=lambda column: column.rows.seconds[0])
        timeline = anchored(self.timeline, earliest.rows, earliest.zone)
        if timeline.epoch == earliest.rows.seconds[0] and not timeline.has_calendar:
            earliest.rows.notes.append("the run counts bare seconds, so the file's first time is its time 0")
        sources = []
        for entry, column in zip(entries, columns, strict=True):
            curve = place(column.curve, column.rows, column.zone, timeline, entry.repeat, len(entries) == 1)
            sources.append((entry.file, curve))
            notes += [f"{entry.file}: {note}" for note in column.rows.notes]
            self.result.files.append(entry.file)
        curve = complete(sources, timeline, settings.max_gap, name, notes)
        if settings.annual_kwh is None:
            return curve, columns[0].unit
        whole = overlay([column.curve for column in columns])
        return curve.scaled(self._factor_to_annual(whole, settings.annual_kwh, name)), "W"

    def _table(self, entry: InputFile) -> Table:
        """A file is parsed once, however many inputs take a column of it."""
        key = repr(entry.model_dump(include={"file", *ReadOptions.model_fields}))
        if key not in self._tables:
            self._tables[key] = read(entry.file, entry)
        return self._tables[key]

    def _factor_to_annual(self, whole: Curve, annual_kwh: float, name: str) -> float:
        """The data's mean over all that it covers becomes the year's mean, whatever part the run uses."""
        widths = np.diff(whole.edges)[whole.known]
        mean, covered = np.average(whole.piece_means[whole.known], weights=widths), float(widths.sum())
        if mean <= 0:
            raise InputError(f"its data has a mean of {mean:.3g}, which cannot be scaled to annual_kwh.")
        if covered < 0.95 * YEAR:
            self.result.notes.append(
                f"{name}: annual_kwh takes the data's {span(covered)} as typical of the year"
            )
        year = YEAR + DAY if abs(covered - YEAR - DAY) < DAY / 2 else YEAR
        return float(annual_kwh * 3.6e6 / year / mean)
