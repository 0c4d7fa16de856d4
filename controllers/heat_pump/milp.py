"""MPC by mixed-integer linear programming, the paper's section 2.2.1."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from controllers.heat_pump import program
from controllers.heat_pump.indicators import DAY, HOUR, HydrogenAllowance, require_plant, steps_in
from controllers.heat_pump.rules import PriceRules
from controllers.mpc.linear import Array
from cosim.errors import InputError
from cosim.master import Context, Observation
from cosim.settings import Settings

MAX_HORIZON_STEPS = 288


class MilpOptions(Settings):
    horizon: float = Field(default=DAY, gt=0, le=2 * DAY, description="seconds that a plan covers")
    exact: float = Field(default=4 * HOUR, gt=0, le=2 * DAY, description="seconds of it with whole switches")
    gap: float = Field(default=0.02, ge=0, description="EUR by which a plan may miss the optimum")
    nodes: int = Field(default=500, ge=1, le=10**9, description="branch-and-bound nodes for each plan")
    model_parameters: dict[str, float | str] = Field(
        default={}, description="where the model differs from the plant"
    )


class MilpMpc:
    """Plans anew at every step. Without a plan, the rules decide that step, and a fallback is counted.

    PV, COP and the building's response come from the plant's model under the forecast, not from a copy of it.
    """

    options_model = MilpOptions

    def __init__(self, **options: Any) -> None:
        self.options = MilpOptions(**options)
        self.counters = {"plans": 0, "fallbacks": 0}
        self.notes: list[str] = []
        self._rules = PriceRules()
        self._was_running = False

    def start(self, context: Context) -> None:
        require_plant(context)
        self._step = context.clock.step
        self._steps = steps_in(self.options.horizon, self._step)
        if self._steps > MAX_HORIZON_STEPS:
            raise InputError(
                f"controller.horizon has {self._steps} steps; the limit is {MAX_HORIZON_STEPS}. "
                "Shorten it, or lengthen time.step."
            )
        objective = context.objective.settings
        self._weight = objective.weight
        if unknown := [
            name for name in (*objective.terms, *objective.functions) if name not in program.TERMS
        ]:
            self.notes.append(f"The MILP plans without the objective's own terms: {', '.join(unknown)}.")
        self._rules.start(context)
        self._allowance = HydrogenAllowance(context, self._steps)
        self._model = context.model("fmu", self.options.model_parameters)
        self._values, self._room_pulse, self._heat_per_volume = self._identify()

    def step(self, seen: Observation) -> dict[str, float]:
        # The rules see every step, so that their thermostats are up to date when they are needed.
        commands = self._rules.step(seen)
        outlook = self.outlook(seen)
        linear = program.build(outlook, self._weight, steps_in(self.options.exact, self._step))
        if plan := linear.solve(self.options.gap, self.options.nodes):
            commands = program.first_commands(plan, outlook)
        self.counters["plans"] += 1
        self.counters["fallbacks"] += plan is None
        self._was_running = commands["fuel_cell_power"] > 0
        return commands

    def outlook(self, seen: Observation) -> program.Outlook:
        off = np.zeros(self._steps)
        unheated = self._model.predict(self._steps).rollout(
            {"room_heating": off, "water_heating": off, "battery_factor": off}, program.SERIES
        )
        return program.Outlook(
            step=self._step,
            values=self._values | {name: seen[name] for name in ("soc", "V_hot_water")},
            series={name: values[:, 0] for name, values in unheated.items()},
            room_pulse=self._room_pulse,
            heat_per_volume=self._heat_per_volume,
            hydrogen=self._allowance.usable(seen, seen.row, self._steps),
            was_running=self._was_running,
        )

    def get_state(self) -> dict[str, Any]:
        return {
            "counters": dict(self.counters),
            "running": self._was_running,
            "rules": self._rules.get_state(),
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.counters, self._was_running = dict(state["counters"]), state["running"]
        self._rules.set_state(state["rules"])

    def _identify(self) -> tuple[dict[str, float], Array, float]:
        """The model's parameters, the room's response to a step of heating, and the store's J/m3."""
        pulse = np.zeros((self._steps, 2))
        pulse[0, 1] = 1
        found = self._model.predict(self._steps).rollout(
            {"room_heating": pulse, "water_heating": np.zeros(self._steps)},
            (*program.VALUES, "T_room", "store.e"),
        )
        values = {name: float(found[name][0, 0]) for name in program.VALUES}
        return values, found["T_room"][1:, 1] - found["T_room"][1:, 0], float(found["store.e"][0, 0])
