"""The receding horizon: when to plan, and which proposal to trust. How to find proposals is left open."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any

import numpy as np
from pydantic import Field

from controllers.mpc.moves import Plan, decisions_of, lay_out
from controllers.mpc.problem import Problem
from controllers.mpc.timetable import Timetable
from cosim.errors import InputError, suggest
from cosim.master import Observation
from cosim.master.context import Context
from cosim.scenarios.controllers import ENTRY_POINT_GROUP, ControllerChoice
from cosim.settings import Settings


class HorizonOptions(Settings):
    horizon: float | None = Field(default=None, gt=0, description="seconds that a plan covers")
    interval: float | None = Field(default=None, gt=0, description="seconds between plans")
    model_parameters: dict[str, float | str] = Field(
        default={}, description="where the model differs from the plant"
    )
    layer: str | None = Field(default=None, description="a controller whose schedule is the baseline")
    layer_options: dict[str, Any] = {}


class RecedingHorizon(ABC):
    """Replays each proposal on the FMUs, and applies the best one that beats the baseline within the guards.

    Otherwise the baseline is applied until the next plan, and a fallback is counted.
    """

    def __init__(self, options: HorizonOptions) -> None:
        self._horizon_options = options
        self.counters = {"plans": 0, "evaluations": 0, "fallbacks": 0}
        self._plan: Plan = {}
        self._planned_at = 0
        self._next_plan_at = 0

    @abstractmethod
    def propose(self, problem: Problem, row: int) -> Sequence[Plan]:
        """Plans worth a replay; none if the solver failed. They need not be admissible."""

    def start(self, context: Context) -> None:
        if not context.objective:
            raise InputError("MPC has nothing to minimise. Add a formula to [objective.terms].")
        options = self._horizon_options
        self.context = context
        self._decisions = decisions_of(context)
        self._timetable = Timetable(context.clock, options.horizon, options.interval)
        self._judge = context.model("fmu", options.model_parameters)
        # A misspelt signal is refused now, rather than in the first plan.
        self._judge.predict(1).rollout({}, context.objective.planning_signals, [0])
        self._layer = _layer(options, context)

    def step(self, seen: Observation) -> dict[str, float]:
        if seen.row >= self._next_plan_at:
            problem = self.problem(seen.row)
            self._plan = self._choose(problem, self.propose(problem, seen.row))
            self._planned_at, self._next_plan_at = seen.row, self._timetable.next_plan(seen.row)
            self.counters["plans"] += 1
        return self._commands_at(seen.row)

    def problem(self, row: int) -> Problem:
        """The planning problem from the present row."""
        steps, clock = self._timetable.horizon(row), self.context.clock
        baseline = {name: np.full(steps, float(c.default)) for name, c in self.context.commands.items()}
        if self._layer:
            baseline |= self._layer.schedule(steps)
        ahead = row - self._planned_at + np.arange(steps)
        previous = {name: series.take(ahead, mode="wrap") for name, series in self._plan.items()}
        applied = self._commands_at(row - 1)
        return Problem(
            self.context.objective,
            clock.start + clock.step * np.arange(row, row + steps + 1),
            [lay_out(one, steps, self._timetable.since_midnight(row), applied) for one in self._decisions],
            baseline,
            previous or None,
        )

    def get_state(self) -> dict[str, Any]:
        return {
            "counters": dict(self.counters),
            "plan": {name: series.tolist() for name, series in self._plan.items()},
            "planned_at": self._planned_at,
            "next_plan_at": self._next_plan_at,
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.counters = dict(state["counters"])
        self._plan = {name: np.array(series, dtype=np.float64) for name, series in state["plan"].items()}
        self._planned_at, self._next_plan_at = state["planned_at"], state["next_plan_at"]

    def _commands_at(self, row: int) -> dict[str, float]:
        return {name: float(series[row - self._planned_at]) for name, series in self._plan.items()}

    def _choose(self, problem: Problem, proposals: Sequence[Plan]) -> Plan:
        plans = [problem.baseline, *filter(None, map(problem.admissible, proposals))]
        best = 0
        if len(plans) > 1:
            prediction = self._judge.predict(problem.steps)
            scores = problem.score(prediction, problem.batch(plans))
            # The baseline comes first, so it wins a tie, and also if nothing has a finite cost.
            best = int(np.where(problem.violation(scores, scores) > 0, np.inf, scores.cost).argmin())
        self.counters["fallbacks"] += best == 0
        return plans[best]


def _layer(options: HorizonOptions, context: Context) -> Any:
    """The started controller under MPC, if any. It must have `schedule(steps)`, which returns a plan."""
    if options.layer is None:
        return None
    installed = entry_points(group=ENTRY_POINT_GROUP)
    if options.layer not in installed.names:
        raise InputError(f"There is no layer {options.layer!r}.{suggest(options.layer, installed.names)}")
    factory = installed[options.layer].load()
    if not hasattr(factory, "schedule"):
        raise InputError(f"{options.layer} has no method schedule(steps), so it cannot be a layer under MPC.")
    shared = {}
    if ControllerChoice(options.layer, factory, {}).accepts("model_parameters"):
        shared["model_parameters"] = options.model_parameters
    layer = ControllerChoice(options.layer, factory, shared | options.layer_options).build()
    if hasattr(layer, "start"):
        layer.start(context)
    return layer
