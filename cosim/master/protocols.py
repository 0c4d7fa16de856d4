"""What a controller sees, and what controllers and predictors must offer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cosim.errors import InputError, RunError

if TYPE_CHECKING:
    from cosim.master.plant import Plant


class UnknownSignalError(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Observation(Mapping[str, float]):
    """Any signal or input at one moment, before the commands for the coming step apply."""

    def __init__(self, plant: "Plant", row: int, readings: Mapping[str, float] | None = None) -> None:
        self._plant = plant
        self._values = plant.values[:]
        if readings:  # of faulty sensors
            for name, reading in readings.items():
                self._values[plant.slots[name]] = reading
        self._moment = plant.moment
        self._fetched: dict[str, Any] = {}
        self.row = row
        self.time = plant.clock.start + row * plant.clock.step

    @property
    def local_time(self) -> pd.Timestamp:
        clock = self._plant.clock
        if clock.epoch is None:
            raise InputError(
                "This run counts seconds and has no local time. Give [time] a date as its start."
            )
        return (clock.epoch + pd.Timedelta(seconds=self.time)).tz_convert(clock.timezone)

    def __getitem__(self, name: str) -> float:
        plant = self._plant
        if (slot := plant.slots.get(name)) is not None:
            return self._values[slot]  # type: ignore[no-any-return]
        if name not in self._fetched:
            if name not in self:
                raise UnknownSignalError(plant.system.wiring.unknown(str(name), self))
            if plant.moment != self._moment:
                raise RunError(
                    f"{name} at t = {self.time:.10g} s is gone. Read it during the step, or record it."
                )
            self._fetched[name] = plant.reader([name])()[0]
        return self._fetched[name]  # type: ignore[no-any-return]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (
            name in self._plant.slots or bool(self._plant.system.wiring.find(name))
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._plant.slots | self._plant.system.signals)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Controller(Protocol):
    """It may also have `start(context)`, a mapping `counters`, and `get_state()` with `set_state(state)`."""

    def step(self, seen: Observation) -> Mapping[str, float]:
        """The commands for the coming step. One that is left out takes its default."""


class Predictor(Protocol):
    def rollout(
        self,
        inputs: Mapping[str, NDArray[np.float64]],
        outputs: Sequence[str],
        steps: int,
        rows: Sequence[int] | None = None,
    ) -> dict[str, NDArray[np.float64]]:
        """What would happen from the plant's present state, which stays as it is.

        Each input has the shape (steps,) or (steps, candidates); one that is left out holds its value.
        Each output has the shape (rows, candidates), for the chosen `rows` of 0..steps.
        """
