"""Equation 31 with its constraints, as a mixed-integer linear program in kW, kWh, K and EUR."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from controllers.heat_pump.indicators import HOUR
from controllers.mpc.linear import Array, LinearProgram

KW, KWH = 1e3, 3.6e6
LITRE = 1e-3

# Read once a plan.
VALUES = (
    *("heatPump.Q_flow_nominal", "heatPump.minLoad", "cost_hour", "cost_start", "cost_battery"),
    *("fuelCell.P_nominal", "fuelCell.minLoad", "fuelCell.eta_nominal", "fuelCell.eta_total"),
    *("battery.capacity", "battery.P_nominal", "battery.depth", "battery.soc_max", "battery.eta"),
    *("battery.eta_discharge", "store.V_max", "store.Q_flow_standing", "V_reserve"),
)
SERIES = (
    *("T_room", "T_room_min", "T_room_max", "P_pv", "P_room_heating", "P_water_heating"),
    *("electric_load", "hot_water", "price", "feed_in"),
)
TERMS = ("electricity", "fuel_cell_wear", "battery_wear", "discomfort", "hot_water_shortfall")


@dataclass(frozen=True)
class Outlook:
    """What one plan rests on, in SI units."""

    step: float
    values: Mapping[str, float]
    """`VALUES`, and the present soc and V_hot_water."""
    series: Mapping[str, Array]
    """`SERIES` without heating, for one row more than there are steps."""
    room_pulse: Array
    """The room's warming at the end of each step, by full heating in the first."""
    heat_per_volume: float
    hydrogen: Array
    """What may be used until the end of each step."""
    was_running: bool

    @property
    def steps(self) -> int:
        return len(self.room_pulse)

    def during(self, name: str) -> Array:
        return self.series[name][:-1]


def build(outlook: Outlook, weight: Callable[[str], float], exact_steps: int) -> LinearProgram:
    """After `exact_steps` steps, a machine may run for part of a step."""
    program = LinearProgram(outlook.steps)
    exact = np.arange(outlook.steps) < exact_steps
    for switch in ("serves_room", "serves_water"):
        program.add(switch, upper=1, integer=exact)
    hourly = weight("fuel_cell_wear") * outlook.values["cost_hour"]
    program.add("running", upper=1, cost=hourly * outlook.step / HOUR, integer=exact)
    for part in (_heat_pump, _room, _fuel_cell, _hot_water, _battery, _bus):
        part(program, outlook, weight)
    return program


def first_commands(plan: Mapping[str, Array], outlook: Outlook) -> dict[str, float]:
    now = {name: float(values[0]) for name, values in plan.items()}
    room, water = now["room"] * now["serves_room"], now["water"] * now["serves_water"]
    charging = KW * (now["charge"] - now["discharge"])
    deficit = KW * (now["buy"] - now["sell"]) - charging
    whole = outlook.values["battery.P_nominal"] if charging > 0 else deficit
    return {
        "room_heating": room,
        "water_heating": water,
        "fuel_cell_power": KW * now["fuel_cell"] * now["running"],
        "battery_factor": float(np.clip(charging / max(whole, 1e-3), -1, 1)),
    }


def _growth(steps: int) -> Array:
    """Turns a series into its change from step to step; the first entry stays."""
    return np.eye(steps) - np.eye(steps, k=-1)


def _at_first(value: float, steps: int) -> Array:
    return np.pad([value], (0, steps - 1))


def _switched(program: LinearProgram, name: str, switch: str, least: float, most: float) -> None:
    program.add(name, upper=most)
    program.require({name: 1, switch: -least}, lower=0)
    program.require({name: 1, switch: -most}, upper=0)


def _heat_pump(program: LinearProgram, outlook: Outlook, _: Callable[[str], float]) -> None:
    for sink in ("room", "water"):
        _switched(program, sink, f"serves_{sink}", outlook.values["heatPump.minLoad"], 1)
    program.require({"serves_room": 1, "serves_water": 1}, upper=1)


def _room(program: LinearProgram, outlook: Outlook, weight: Callable[[str], float]) -> None:
    """The building is linear, so each step's heat adds its own response to the unheated course."""
    warming = np.tril(toeplitz(outlook.room_pulse))
    unheated, lowest, highest = (outlook.series[name] for name in ("T_room", "T_room_min", "T_room_max"))
    for side in ("too_cold", "too_warm"):
        program.add(side, cost=weight("discomfort") * outlook.step / HOUR)
    # The end of a step is the start of the next, so the limits of both hold there.
    lower, upper = np.maximum(lowest[:-1], lowest[1:]), np.minimum(highest[:-1], highest[1:])
    program.require(
        {"room": warming, "too_cold": 1, "too_warm": -1}, lower - unheated[1:], upper - unheated[1:]
    )


def _fuel_cell(program: LinearProgram, outlook: Outlook, weight: Callable[[str], float]) -> None:
    values, steps = outlook.values, outlook.steps
    most = values["fuelCell.P_nominal"] / KW
    _switched(program, "fuel_cell", "running", values["fuelCell.minLoad"] * most, most)
    program.add("start", upper=1, cost=weight("fuel_cell_wear") * values["cost_start"])
    program.require({"running": _growth(steps), "start": -1}, upper=_at_first(outlook.was_running, steps))
    program.add("hydrogen_used", upper=outlook.hydrogen / KWH)
    burnt = outlook.step / HOUR / values["fuelCell.eta_nominal"]
    program.require({"hydrogen_used": _growth(steps), "fuel_cell": -burnt}, 0, 0)


def _hot_water(program: LinearProgram, outlook: Outlook, weight: Callable[[str], float]) -> None:
    values, steps, hours = outlook.values, outlook.steps, outlook.step / HOUR
    per_volume = outlook.heat_per_volume / KWH
    program.add("stored", upper=per_volume * values["store.V_max"])
    program.add("dumped")
    program.add("shortfall", cost=weight("hot_water_shortfall"))
    program.add("below_reserve", cost=weight("low_water") * hours / (LITRE * per_volume))
    program.require({"stored": 1, "below_reserve": 1}, lower=per_volume * values["V_reserve"])
    recovered = max(0.0, values["fuelCell.eta_total"] / values["fuelCell.eta_nominal"] - 1)
    drawn = hours * (outlook.during("hot_water") + values["store.Q_flow_standing"]) / KW
    given = _at_first(per_volume * values["V_hot_water"], steps) - drawn
    heating = {"water": -hours * values["heatPump.Q_flow_nominal"] / KW, "fuel_cell": -hours * recovered}
    program.require({"stored": _growth(steps), "dumped": 1, "shortfall": -1, **heating}, given, given)


def _battery(program: LinearProgram, outlook: Outlook, weight: Callable[[str], float]) -> None:
    values, steps, hours = outlook.values, outlook.steps, outlook.step / HOUR
    capacity, soc = values["battery.capacity"] / KWH, values["soc"]
    wear = weight("battery_wear") * values["cost_battery"] * hours
    for direction in ("charge", "discharge"):
        program.add(direction, upper=values["battery.P_nominal"] / KW, cost=wear)
    # A battery outside its limits may stay there, or no plan would be feasible.
    lowest, highest = min(soc, 1 - values["battery.depth"]), max(soc, values["battery.soc_max"])
    program.add("energy", capacity * lowest, capacity * highest)
    given = _at_first(capacity * soc, steps)
    flows = {"charge": -hours * values["battery.eta"], "discharge": hours / values["battery.eta_discharge"]}
    program.require({"energy": _growth(steps), **flows}, given, given)


def _bus(program: LinearProgram, outlook: Outlook, weight: Callable[[str], float]) -> None:
    price, scale = outlook.during("price"), weight("electricity") * outlook.step / HOUR
    program.add("buy", cost=scale * price)
    # Where selling pays more than buying costs, the plan would otherwise do both without limit.
    program.add("sell", cost=-scale * np.minimum(price, outlook.during("feed_in")))
    heat_pump = {sink: -outlook.during(f"P_{sink}_heating") / KW for sink in ("room", "water")}
    deficit = (outlook.during("electric_load") - outlook.during("P_pv")) / KW
    flows = {"buy": 1, "sell": -1, "fuel_cell": 1, "discharge": 1, "charge": -1}
    program.require({**flows, **heat_pump}, deficit, deficit)
