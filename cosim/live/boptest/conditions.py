"""What a client may change in a scenario: its span, its step, its tariff and its forecast's errors."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from cosim.clock import Clock
from cosim.data import InputSettings, build_inputs
from cosim.errors import InputError
from cosim.live.boptest.messages import Conditions
from cosim.live.hosting import build_session
from cosim.live.session import LiveSession
from cosim.scenarios import Scenario, load_scenario
from cosim.scenarios.toml import Table

DAY = 86400.0
MAX_STEPS = 600_000

# All assumed. The tariffs are synthetic factors on the scenario's price, with a daily mean of 1.
_TARIFFS = {
    "dynamic": {"07:00": 1.15, "22:00": 0.75},
    "highly_dynamic": {"00:00": 0.7, "06:00": 1.3, "09:00": 1.0, "11:00": 0.7, "15:00": 1.0, "17:00": 1.525}
    | {"21:00": 1.0},
}
_TEMPERATURE_ERRORS = {"none": 0.0, "low": 0.75, "medium": 1.5, "high": 3.0}  # K, a day ahead
_SOLAR_ERRORS = {"none": 0.0, "low": 0.15, "medium": 0.3, "high": 0.5}  # a share of the value
_HEATING_LIMIT = 288.15


@dataclass(frozen=True)
class Span:
    """In model time. Without a `stop`, it lasts to the end of the year."""

    start: float
    warmup: float
    stop: float | None


@dataclass(frozen=True)
class Setup:
    """Without a `span` or a `step`, the scenario's apply."""

    span: Span | None = None
    step: float | None = None
    conditions: Conditions = field(default_factory=Conditions)

    def build(self, scenario: Scenario) -> LiveSession:
        table = scenario.to_table()
        table["time"]["step"] = self.step or scenario.time.step
        _apply_conditions(table, scenario, self.conditions)
        if (span := self.span) is None:
            return _session(table, scenario, None)
        if span.stop is not None:
            return _session(table, scenario, span)
        clock = scenario.time.clock()
        usual = span.start + clock.stop - clock.start
        if clock.epoch is not None and usual < (year := _year(scenario).stop):
            try:
                return _session(table, scenario, Span(span.start, span.warmup, year))
            except InputError:
                pass  # the user's data, or the limit on steps, may allow only the usual length
        return _session(table, scenario, Span(span.start, span.warmup, usual))


def _session(table: Table, scenario: Scenario, span: Span | None) -> LiveSession:
    if span:
        kept = {key: value for key, value in table["time"].items() if key in ("step", "timezone")}
        table = table | {"time": kept | _time_keys(scenario, span)}
    changed = load_scenario(table)
    clock = changed.time.clock()
    if clock.steps > max(MAX_STEPS, scenario.time.clock().steps):
        raise InputError(f"That makes {clock.steps:,} steps; a client may ask for {MAX_STEPS:,}.")
    warmup = (span.start - clock.start) / clock.step if span else 0.0
    if abs(warmup - round(warmup)) > 1e-6:
        raise InputError(f"start_time and warmup_period must be multiples of the step, {clock.step:g} s.")
    return build_session(changed, round(warmup) * clock.step)


def _time_keys(scenario: Scenario, span: Span) -> Table:
    """A run on a calendar lasts from midnight to midnight, so its warm-up and its end may grow."""
    assert span.stop is not None
    clock = scenario.time.clock()
    if span.stop <= span.start:
        raise InputError("final_time must come after start_time.")
    if clock.epoch is None:
        return {"start": max(span.start - span.warmup, min(clock.start, span.start)), "stop": span.stop}
    year = _year(scenario)
    if not 0 <= span.start < year.stop or span.stop > 2 * year.stop:
        raise InputError(
            f"start_time counts seconds from the start of the year, 0 to {year.stop:.0f}, "
            "and final_time may reach to the end of the next."
        )

    def day_at(seconds: float) -> date:
        assert clock.epoch is not None
        return (clock.epoch + pd.Timedelta(seconds=seconds)).tz_convert(clock.timezone).date()

    return {
        "start": day_at(max(span.start - span.warmup, 0)),
        "stop": day_at(span.stop - 1e-3) + timedelta(1),
    }


def _year(scenario: Scenario) -> Clock:
    """The scenario's year in hours."""
    if not isinstance(start := scenario.time.start, date):
        raise InputError("This scenario counts bare seconds, so it has no time periods.")
    first = date(start.year, 1, 1)
    return Clock.for_days(first, (date(start.year + 1, 1, 1) - first).days, 3600.0, scenario.time.timezone)


def period_span(scenario: Scenario, period: str) -> Span:
    """Fourteen days around a day that its mean outdoor temperature picks, after seven of warm-up."""
    year, asked = _year(scenario), {"T": InputSettings.model_validate({"weather": "temp_air"})}
    hours = build_inputs(scenario.weather, asked, year, year.steps + 1, {"T": "K"}).values["T"]
    starts = year.day_starts()
    means = np.add.reduceat(hours[:-1], starts[:-1]) / np.diff(starts)
    days = 7 + np.argsort(means[7:-7], kind="stable")
    heating_days = int((means[days] < _HEATING_LIMIT).sum())
    day = days[{"peak_heat_day": 0, "typical_heat_day": heating_days // 2, "peak_cool_day": -1}[period]]
    start, stop = (float(year.seconds()[starts[day + days_off]]) for days_off in (-7, 7))
    return Span(start, 7 * DAY, stop)


def has_flat_price(scenario: Scenario) -> bool:
    return "price" in scenario.inputs and isinstance(scenario.inputs["price"].value, float)


def _apply_conditions(table: Table, scenario: Scenario, conditions: Conditions) -> None:
    if conditions.seed is not None:
        table["seed"] = conditions.seed
    if (factors := _TARIFFS.get(conditions.electricity_price or "")) and has_flat_price(scenario):
        price = table["inputs"]["price"]
        flat = price.pop("value")
        price["schedule"] = {start: flat * factor for start, factor in factors.items()}
    if conditions.temperature_uncertainty is None and conditions.solar_uncertainty is None:
        return
    errors: dict[str, Any] = {}
    for name, entry in scenario.inputs.items():
        if entry.weather == "temp_air":
            errors[entry.to or name] = {
                "absolute": _TEMPERATURE_ERRORS[conditions.temperature_uncertainty or "none"]
            }
        elif entry.plane or entry.weather in ("ghi", "dni", "dhi"):
            share = _SOLAR_ERRORS[conditions.solar_uncertainty or "none"]
            errors[entry.to or name] = {"relative": share, "group": "sun"}
    table["forecast"] = {"kind": "noisy", "errors": errors} if errors else {}


def common_step(first: float, second: float) -> float:
    """The longest step that divides both, to the microsecond."""
    return math.gcd(round(first * 1e6), round(second * 1e6)) / 1e6
