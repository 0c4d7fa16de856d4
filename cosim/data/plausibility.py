"""Values that are possible, but more often a slip of the unit or a mark for no value. They give warnings."""

import numpy as np

from cosim.data.curve import Curve
from cosim.data.table import Column, Table

# The inputs that every plant names alike, and the range of their mean for one building, in W.
_BUILDING_POWERS = ("electric_load", "hot_water", "pv")
_LEAST_POWER, _MOST_POWER = 10.0, 50e3
_LEAST_PRICE, _MOST_PRICE = 0.002, 3.0  # EUR/kWh
_MARKS_FOR_NO_VALUE = (-999.0, -9999.0, -99999.0, 9999.0, 99999.0, 65535.0)


def doubts(curve: Curve, name: str, unit: str | None, target: str | None) -> list[str]:
    """`curve` is in `target`, converted from `unit`."""
    known = curve.known
    values, rows = curve.piece_means[known], curve.rows[known]
    mean = float(np.average(np.abs(values), weights=np.diff(curve.edges)[known]))
    peak = np.abs(values).argmax()
    wrong_unit = f"is not plausible for {name}. If the unit is not {unit}, set `unit`"
    wrong_mean = f"a mean of {mean:.3g} {target}, with its peak at row {rows[peak]}, {wrong_unit}"
    if target == "W" and name in _BUILDING_POWERS:
        if 0 < mean < _LEAST_POWER or mean > _MOST_POWER:
            return [wrong_mean]
        if abs(values[peak]) > max(200 * mean, 2 * _MOST_POWER):
            return [
                f"row {rows[peak]} gives {values[peak]:.3g} W, not plausible beside a mean of {mean:.3g} W"
            ]
        if values.min() < -0.2 * mean:
            return [
                f"{name} is negative at row {rows[values.argmin()]}; scale = -1 turns the sign of all rows"
            ]
    if target == "EUR/kWh" and mean > 0 and not _LEAST_PRICE < mean < _MOST_PRICE:
        return [wrong_mean]
    if target in ("K", "degC") and unit in ("K", "degC"):
        kelvin = values + 273.15 * (target == "degC")
        written = kelvin - 273.15 * (unit == "degC")
        is_the_other = written.max() < 100 if unit == "K" else written.min() > 230 and written.max() < 375
        if is_the_other or kelvin.min() < 0:
            return [f"{written.min():.4g} {unit} at row {rows[kelvin.argmin()]} {wrong_unit}"]
    return []


def marks_for_no_value(column: Column, table: Table) -> list[str]:
    """A number such as -999 that stands far from all others."""
    for mark in _MARKS_FOR_NO_VALUE:
        hits = column.values == mark
        if hits.any() and not (column.values[~hits] / mark > 0.5).any():
            return [
                f"row {table.rows[hits.argmax()]} holds {mark:g}; if that is no value, set missing = {mark:g}"
            ]
    return []
