"""The equivalent consumption minimisation strategy for a fuel cell, an electrolyser and a battery."""

from collections.abc import Mapping

import numpy as np

from cosim.errors import InputError
from cosim.formulas import Array

_LOADS = 181
# Watts of hydrogen for a watt that the battery cannot give: more than any stack's marginal consumption.
_UNSERVED = 100.0


class Ecms:
    """Each step minimises the hydrogen used, plus the battery's power times a factor, by lower heating value.

    The factor falls geometrically from `factor_empty` at the battery's lowest charge to `factor_full` at its
    highest. `start_cost`, in W of hydrogen, keeps a stack from switching at every crossing of its threshold.
    """

    def __init__(self, factor_empty: float = 4.0, factor_full: float = 0.5, start_cost: float = 0.0) -> None:
        if not 0 < factor_full <= factor_empty or start_cost < 0:
            raise InputError("ECMS needs 0 < factor_full <= factor_empty, and a start_cost of at least 0.")
        self.factor_empty, self.factor_full, self.start_cost = factor_empty, factor_full, start_cost
        self.running = ""

    def step(self, seen: Mapping[str, float]) -> dict[str, float]:
        options = [(float(self._battery_cost(seen, np.zeros(1))[0]), "", 0.0)]
        for command, curve in (
            ("fuel_cell_load", fuel_cell_curve),
            ("electrolyser_load", electrolyser_curve),
        ):
            loads, power, hydrogen = curve(seen)
            if len(loads):
                cost = (
                    hydrogen + self._battery_cost(seen, power) + self.start_cost * (command != self.running)
                )
                options.append((float(cost.min()), command, float(loads[cost.argmin()])))
        _, self.running, load = min(options)
        return {name: load * (name == self.running) for name in ("fuel_cell_load", "electrolyser_load")}

    def _battery_cost(self, seen: Mapping[str, float], stack_power: Array) -> Array:
        low, high = seen["battery.soc_min"], seen["battery.soc_max"]
        filled = (seen["charge"] - low) / (high - low)
        factor = self.factor_empty * (self.factor_full / self.factor_empty) ** filled
        left = seen["P_demand"] - stack_power
        battery = np.clip(left, -seen["P_charge_max"], seen["P_discharge_max"])
        return np.asarray(factor * battery + _UNSERVED * np.maximum(left - battery, 0))


def fuel_cell_curve(seen: Mapping[str, float]) -> tuple[Array, Array, Array]:
    """The loads that it may run at now, with the power given and the hydrogen used at each."""
    nominal, idle, curvature = (seen[f"fuelCell.{name}"] for name in ("P_nominal", "idle", "curvature"))
    loads = _loads(seen["fuelCell.minLoad"], seen["P_fuel_cell_max"] / nominal)
    used = (idle + loads * (1 - idle - curvature + curvature * loads)) / seen["fuelCell.eta_nominal"]
    return loads, nominal * loads, nominal * used


def electrolyser_curve(seen: Mapping[str, float]) -> tuple[Array, Array, Array]:
    """The same, so both powers are negative."""
    nominal, idle, curvature = (seen[f"electrolyser.{name}"] for name in ("P_nominal", "idle", "curvature"))
    loads = _loads(seen["electrolyser.minLoad"], seen["P_electrolyser_max"] / nominal)
    made = (loads * (1 + idle + curvature - curvature * loads) - idle) * seen["electrolyser.eta_nominal"]
    return loads, -nominal * loads, -nominal * made


def _loads(lowest: float, highest: float) -> Array:
    return np.linspace(lowest, highest, _LOADS if highest >= lowest else 0)
