"""Values that are possible, but more often a slip of the unit. They give warnings."""

import numpy as np

from cosim.data.curve import Curve

# The mean power of one building, in W, for the inputs that every plant names alike.
_BUILDING_POWERS = ("electric_load", "hot_water", "pv")
_LEAST_POWER, _MOST_POWER = 10.0, 50e3
_LEAST_PRICE, _MOST_PRICE = 0.002, 3.0  # EUR/kWh


def doubts(curve: Curve, name: str, unit: str | None, target: str | None) -> list[str]:
    """`curve` is in `target`, converted from `unit`."""
    known = curve.known
    values, rows = curve.piece_means[known], curve.rows[known]
    mean = float(np.average(np.abs(values), weights=np.diff(curve.edges)[known]))
    peak = f"row {rows[np.abs(values).argmax()]}"
    check = f"is not plausible for {name}. Is the unit really {unit}? Set `unit`"
    if target == "W" and name in _BUILDING_POWERS:
        if 0 < mean < _LEAST_POWER or mean > _MOST_POWER:
            return [f"a mean of {mean:.3g} W, with its peak at {peak}, {check}"]
        if np.abs(values).max() > max(200 * mean, 2 * _MOST_POWER):
            return [
                f"{peak} gives {np.abs(values).max():.3g} W, which is not plausible beside a mean of {mean:.3g} W"
            ]
        if values.min() < -0.2 * mean:
            return [
                f"{name} is negative at row {rows[values.argmin()]}; for a file that counts the other way, set scale = -1"
            ]
    if target == "EUR/kWh" and mean > 0 and not _LEAST_PRICE < mean < _MOST_PRICE:
        return [f"a mean of {mean:.3g} EUR/kWh, with its peak at {peak}, {check}"]
    if target in ("K", "degC"):
        kelvin = values + (273.15 if target == "degC" else 0.0)
        as_written = kelvin - (273.15 if unit == "degC" else 0.0)
        is_celsius = unit == "K" and as_written.max() < 100
        is_kelvin = unit == "degC" and as_written.min() > 230 and as_written.max() < 375
        if is_celsius or is_kelvin or kelvin.min() < 0:
            return [f"{as_written.min():.4g} {unit} at row {rows[kelvin.argmin()]} {check}"]
    return []
