"""One column of a file as an input: its unit, and whether it is a rate, an amount or a running total."""

from dataclasses import dataclass, replace

import numpy as np

from cosim.data.curve import Curve, Floats
from cosim.data.headings import known_unit
from cosim.data.plausibility import doubts
from cosim.data.reader import read
from cosim.data.rows import Rows, in_order, likely_zone, times_of
from cosim.data.settings import InputFile
from cosim.data.table import Column, Table
from cosim.data.weather_columns import IRRADIANCES
from cosim.data.weather_file import settle_clock
from cosim.errors import InputError
from cosim.units import conversion

PRICE_UNIT = "EUR/kWh"
_WATER_HEAT_CAPACITY = 4.18e6  # J/(m3.K)
_USUAL_TEMPERATURE_RISE = 35.0  # K, from 10 to 45 degC


@dataclass(frozen=True)
class FileColumn:
    """The curve is on the time of `rows`. Without a unit, only its shape is known."""

    curve: Curve
    unit: str | None
    rows: Rows
    zone: str


def converts(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except InputError:
        return False
    return True


def natural_unit(unit: str | None, name: str) -> str | None:
    """The unit of an input that no FMU gives one: that of results, for the usual kinds."""
    if unit is None:
        return PRICE_UNIT if name.endswith("price") else None
    return (
        unit
        if unit in ("W", "K", "W/m2", "1")
        else next((u for u in ("K", "W", PRICE_UNIT) if converts(unit, u)), unit)
    )


def load_column(entry: InputFile, name: str, target: str | None, local: str, shape_only: bool) -> FileColumn:
    """`target` None asks for the natural unit, "" for the numbers as they are. `local` is the scenario's zone."""
    table = read(entry.file, entry)
    time = times_of(table)
    column = _chosen(table, entry, target or natural_unit(None, name))
    unit = (known_unit(entry.unit) or entry.unit) if entry.unit is not None else column.unit
    if column.unit and unit != column.unit:
        table.notes.append(f"it gives the unit {column.unit}, but unit = {unit!r} was used")
    if unit is None and target not in (None, "", "1") and not shape_only:
        raise InputError(
            f'{table.path} gives no unit for {column.name!r}. Set `unit`, for example unit = "{target}".'
        )
    target = natural_unit(unit, name) if target is None else target
    if unit is None and target == PRICE_UNIT:
        raise InputError(
            f'{table.path} gives no unit for {column.name!r}. Set `unit`, for example unit = "EUR/MWh".'
        )

    if column.name in IRRADIANCES or (table.site and table.format == "weather table"):
        timed = settle_clock(table, table.site, local)
        rows, zone, label = timed.rows, timed.zone, column.label or timed.label
    else:
        zone, label = time.zone or likely_zone(time, local), column.label or table.label or "start"
        rows = in_order(table, zone)
        if not time.zone and time.kind != "elapsed":
            rows.notes.append(f"it states no time zone; {zone} was taken (`timezone`)")

    try:
        per_second, factor, offset = _conversion(unit, target, entry, rows.notes)
    except InputError as error:
        raise InputError(f"{table.path}, {column.name!r}: {error} Check `column` and `unit`.") from None
    kind = entry.kind or (
        _amount_or_total(column, rows) if per_second or (shape_only and not unit) else "rate"
    )
    if kind == "amount" and not (unit or entry.kind):
        kind = "rate"
    if kind == "total":
        curve = _rate_of_total(column, rows)
    elif kind == "amount":
        curve = rows.curve(column.values, "start" if label == "instant" else label, column.shift)
        curve = replace(
            curve, left=curve.left / np.diff(curve.edges), right=curve.right / np.diff(curve.edges)
        )
    else:
        curve = rows.curve(column.values, label, column.shift)
    if not curve.known.any():
        raise InputError(f"{table.path}: column {column.name!r} has no values.")
    curve = curve.scaled(factor, offset)
    rows.notes[:0] = table.notes
    if not shape_only:
        rows.notes.extend(doubts(curve, name, unit, target))
    rows.notes.extend(_sentinels(column, table))
    return FileColumn(curve, (target or unit) if unit else None, rows, zone)


def _chosen(table: Table, entry: InputFile, target: str | None) -> Column:
    """The column that is named, or the only one, or the only one whose unit fits."""
    if entry.column is not None:
        return table.column(entry.column)
    candidates = [column for column in table.columns if column.fault or not np.isnan(column.values).all()]
    if len(candidates) > 1 and target and all(column.unit for column in candidates):
        fitting = [
            c
            for c in candidates
            if c.unit and (converts(c.unit, target) or converts(f"({c.unit})/s", target))
        ]
        candidates = fitting
    if len(candidates) != 1 and len(table.columns) > 1:
        raise InputError(f"{table.path}: set `column` to a name or a position. {table.listing()}")
    chosen = (candidates or table.columns)[0]
    return table.column(chosen.position or chosen.name)


def _conversion(
    unit: str | None, target: str | None, entry: InputFile, notes: list[str]
) -> tuple[bool, float, float]:
    """Whether the values must be divided by time, and the factor and offset that then give the target."""
    if not unit or not target:
        return False, 1.0, 0.0
    ways = {None: (False, True), "rate": (False,), "amount": (True,), "total": (True,)}[entry.kind]
    for per_second in ways:
        rate = f"({unit})/s" if per_second else unit
        if converts(rate, target):
            return per_second, *conversion(rate, target)
        if converts(rate, "m3/s") and converts("W", target):
            rise = entry.temperature_rise or _USUAL_TEMPERATURE_RISE
            if entry.temperature_rise is None:
                notes.append(f"its water was taken to be heated by {rise:g} K (`temperature_rise`)")
            watts = conversion(rate, "m3/s")[0] * _WATER_HEAT_CAPACITY * rise
            return per_second, watts * conversion("W", target)[0], 0.0
    if entry.kind and converts(f"({unit})/s" if entry.kind == "rate" else unit, target):
        raise InputError(f"kind = {entry.kind!r} does not go with {unit} for an input in {target}.")
    return False, *conversion(unit, target)


def _amount_or_total(column: Column, rows: Rows) -> str:
    """Readings that only ever rise are a meter's. A few rising rows could be either."""
    values = column.values[rows.index]
    changes = np.diff(values[~np.isnan(values)])
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises >= 10 and rises > 20 * falls:
        rows.notes.append("its values keep rising, so they were read as a meter's running total (`kind`)")
        return "total"
    if rises >= 2 and rises > 4 * falls:
        raise InputError(
            f'{rows.table.path}: {column.name!r} mostly rises. Set kind = "total" if it is a meter\'s running total, '
            'kind = "amount" if each row is an amount of its own, or kind = "rate".'
        )
    return "amount"


def _rate_of_total(column: Column, rows: Rows) -> Curve:
    """A meter counts on while readings are missing, so its rate across them is known."""
    readings = rows.curve(column.values, "middle")
    present = ~np.isnan(column.values[rows.index])
    times, first = np.unique(rows.seconds[present], return_index=True)
    if len(times) < 2 or not readings.known.any():
        raise InputError(f"{rows.table.path}: a running total needs two readings.")
    index = rows.index[present][first]
    totals, numbers = column.values[index], rows.table.rows[index]
    # A logger that fails to read the meter writes 0, and then goes on where it was.
    dropped = np.r_[False, (totals[1:-1] < totals[:-2]) & (totals[2:] >= totals[:-2]), False]
    if dropped.any():
        rows.notes.append(
            f"{dropped.sum()} readings below their neighbours were left out, the first at row {numbers[dropped][0]}"
        )
        times, totals, numbers = times[~dropped], totals[~dropped], numbers[~dropped]
    if not readings.known.all():
        rows.notes.append(
            f"readings are missing from row {readings.rows[readings.known.argmin()]}; what the meter counted meanwhile was spread evenly"
        )
    rates: Floats = np.diff(totals) / np.diff(times)
    if (back := rates < 0).any():
        rows.notes.append(
            f"the total falls at row {numbers[1:][back][0]}, as after a change of meter; that step is a gap"
        )
    rates = np.where(back, np.nan, rates)
    return Curve(times, rates, rates, numbers[:-1])


def _sentinels(column: Column, table: Table) -> list[str]:
    for mark in (-999.0, -9999.0, -99999.0, 9999.0, 99999.0, 65535.0):
        hits = column.values == mark
        if hits.any() and (np.abs(column.values[~hits]) > abs(mark) / 2).sum() == 0:
            return [
                f"row {table.rows[hits.argmax()]} holds {mark:g}; if that means no value, set missing = {mark:g}"
            ]
    return []
