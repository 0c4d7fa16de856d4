"""The receding horizon: when to plan, and which proposal to trust. How to find proposals is left open."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from controllers.mpc.moves import Plan, decisions_of, lay_out
from controllers.mpc.problem import Problem
from controllers.mpc.release import Release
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


class _Course(BaseModel):
    """The plan in force, as plain data for checkpoints. A list has a value for each step."""

    first_row: int = 0
    next_plan_row: int = 0
    plan: dict[str, list[float]] = {}
    baseline: dict[str, list[float]] = {}
    shortages: dict[str, list[float]] = {}

    def at(self, series: Mapping[str, list[float]], row: int) -> dict[str, float]:
        return {name: values[row - self.first_row] for name, values in series.items()}


class RecedingHorizon(ABC):
    """Replays each proposal on the FMUs, and applies the best one that beats the baseline within the guards.

    Otherwise the baseline is applied until the next plan, and a fallback is counted.
    """

    def __init__(self, options: HorizonOptions) -> None:
        self._horizon_options = options
        self.counters = {"plans": 0, "evaluations": 0, "fallbacks": 0, "released_steps": 0}
        self._course = _Course()

    @abstractmethod
    def propose(self, problem: Problem, row: int) -> Sequence[Plan]:
        """Plans worth a replay, admissible or not, the most promising last. Empty if the solver failed."""

    def start(self, context: Context) -> None:
        if not context.objective:
            raise InputError("MPC has nothing to minimise. Add a formula to [objective.terms].")
        options = self._horizon_options
        self.context = context
        self._decisions = decisions_of(context)
        self._release = Release({one.name: context.decisions[one.name] for one in self._decisions})
        self._timetable = Timetable(context.clock, options.horizon, options.interval)
        self._judge = context.model("fmu", options.model_parameters)
        # A misspelt signal is refused now, rather than in the first plan.
        self._judge.predict(1).rollout({}, (*context.objective.planning_signals, *self._release.signals), [0])
        self._layer = _layer(options, context)

    def step(self, seen: Observation) -> dict[str, float]:
        if seen.row >= self._course.next_plan_row:
            self._course = self._plan_from(seen.row)
        course = self._course
        planned, baseline = course.at(course.plan, seen.row), course.at(course.baseline, seen.row)
        due = self._release.due(seen, seen.time, course.at(course.shortages, seen.row))
        commands = planned | {name: baseline[name] for name in due}
        self.counters["released_steps"] += commands != planned
        return commands

    def problem(self, row: int) -> Problem:
        """The planning problem from the present row."""
        steps, clock, course = self._timetable.horizon(row), self.context.clock, self._course
        baseline = {name: np.full(steps, float(one.default)) for name, one in self.context.commands.items()}
        if self._layer:
            baseline |= self._layer.schedule(steps)
        ahead = row - course.first_row + np.arange(steps)
        previous = {name: np.take(values, ahead, mode="wrap") for name, values in course.plan.items()}
        applied = course.at(course.plan, row - 1)
        return Problem(
            self.context.objective,
            clock.start + clock.step * np.arange(row, row + steps + 1),
            [lay_out(one, steps, self._timetable.since_midnight(row), applied) for one in self._decisions],
            baseline,
            previous or None,
        )

    def get_state(self) -> dict[str, Any]:
        return {"counters": dict(self.counters), "course": self._course.model_dump()}

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.counters, self._course = dict(state["counters"]), _Course(**state["course"])

    def _plan_from(self, row: int) -> _Course:
        problem = self.problem(row)
        proposals = list(filter(None, map(problem.admissible, self.propose(problem, row))))
        prediction = self._judge.predict(problem.steps)
        plan = problem.best_of(proposals, prediction)
        if plan is None and proposals:
            # Often one decision spoils a plan that is good otherwise.
            names = [move.decision.name for move in problem.moves]
            mended = (problem.admissible(proposals[-1] | {name: problem.baseline[name]}) for name in names)
            plan = problem.best_of(list(filter(None, mended)), prediction)
        self.counters["plans"] += 1
        self.counters["fallbacks"] += plan is None
        plan = plan or problem.baseline
        return _Course(
            first_row=row,
            next_plan_row=self._timetable.next_plan(row),
            plan=_lists(plan),
            baseline=_lists(problem.baseline),
            shortages=_lists(self._release.foreseen(prediction, plan, problem.time)),
        )


def _lists(series: Plan) -> dict[str, list[float]]:
    return {name: values.tolist() for name, values in series.items()}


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
