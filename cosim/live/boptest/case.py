"""The operations of the protocol that change a test. A refused one leaves the test as it was."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cosim.errors import InputError
from cosim.live.boptest import points
from cosim.live.boptest.conditions import Setup, Span, common_step, has_flat_price, period_span
from cosim.live.boptest.kpis import BoptestKpis
from cosim.live.boptest.messages import Conditions, Initialize
from cosim.live.hosting import HostedTest
from cosim.master.runner import whole_ratio


class BoptestCase:
    """What BOPTEST's protocol adds to a hosted test."""

    def __init__(self, test: HostedTest, now: Callable[[], float]) -> None:
        self.test, self._now = test, now
        self._setup = Setup()
        self._begin_counting()

    def _begin_counting(self) -> None:
        self._kpis = BoptestKpis(self.test.session)
        self._replied, self._ratio_sum, self._advances = self._now(), 0.0, 0

    @property
    def step(self) -> float:
        return self.test.steps * self.test.session.clock.step

    def _restart(self, setup: Setup, step: float) -> None:
        test = self.test
        test.replace_session(setup.build(test.scenario))
        self._setup = setup
        self._use_step(step)
        self._begin_counting()

    def _use_step(self, step: float) -> None:
        self.test.steps = self.test.session.steps_in(step, "step")
        self.test.pace(self.test.speed)

    def _require_start(self, what: str) -> None:
        if self.test.session.row != self.test.session.first_row:
            raise InputError(f"{what} restarts the test, which has advanced. Initialize it first.")

    def set_step(self, step: float) -> None:
        """A step that the plant's does not divide makes the plant's finer."""
        own = self.test.session.clock.step
        if whole_ratio(step, own):
            self._use_step(step)
            return
        self._require_start(f"A step that is no multiple of {own:g} s")
        finer = common_step(step, own)
        if not finer or not whole_ratio(step, finer):
            raise InputError("step must be a whole number of microseconds.")
        self._restart(replace(self._setup, step=finer), step)

    def initialize(self, asked: Initialize) -> None:
        conditions = self._setup.conditions.model_copy(update={"time_period": None})
        span = Span(asked.start_time, asked.warmup_period, asked.final_time)
        self._restart(Setup(span, self._setup.step, conditions), self.step)

    def conditions(self) -> dict[str, Any]:
        chosen = self._setup.conditions
        return chosen.model_dump() | {"electricity_price": chosen.electricity_price or "constant"}

    def set_conditions(self, asked: Conditions) -> tuple[dict[str, Any], str]:
        scenario, setup = self.test.scenario, self._setup
        conditions = setup.conditions.model_copy(update=asked.model_dump(exclude_none=True))
        if asked.time_period:
            self._restart(Setup(period_span(scenario, asked.time_period), setup.step, conditions), self.step)
        elif conditions != setup.conditions:
            self._require_start("A change of the scenario")
            self._restart(replace(setup, conditions=conditions), self.step)
        start = points.state(self.test.session) if asked.time_period else None
        is_ignored = asked.electricity_price and not has_flat_price(scenario)
        warning = " WARNING: the scenario has no flat price to vary; its own tariff applies."
        return asked.model_dump() | {"time_period": start}, warning if is_ignored else ""

    def offer(self, body: dict[str, Any]) -> str:
        """Hand the inputs over, and return any warnings."""
        commands, warnings = points.commands(self.test.session, body, allow_nan=self.test.pacer is not None)
        self._ratio_sum += (self._now() - self._replied) / self.step
        self._advances += 1
        self.test.offer(commands)
        return warnings

    def state(self) -> dict[str, Any]:
        """The controller's time counts from here."""
        self._replied = self._now()
        return points.state(self.test.session)

    def restore(self, key: str) -> None:
        self.test.restore(key)
        self._kpis = BoptestKpis(self.test.session)

    def kpis(self) -> dict[str, float | None]:
        return self._kpis.values(self._ratio_sum / self._advances if self._advances else None)
