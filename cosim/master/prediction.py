"""The controller's model of the plant. It starts from the plant's state and is driven by the forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError, suggest
from cosim.master.kernel_predictor import KernelPredictor, kernel_obstacle
from cosim.master.protocols import Predictor
from cosim.master.rollback import RollbackPredictor
from cosim.master.session import Session

if TYPE_CHECKING:
    from cosim.master.system import System

Series = dict[str, NDArray[np.float64]]
Engine = Literal["auto", "kernel", "fmu"]


@dataclass(frozen=True)
class Prediction:
    """The next `steps` steps under one forecast. It is valid until the plant moves on."""

    steps: int
    forecast: Series
    """Every input, for `steps + 1` rows."""
    _defaults: Series
    _predictor: Predictor

    def rollout(
        self,
        commands: Mapping[str, NDArray[np.float64]],
        outputs: Sequence[str],
        rows: Sequence[int] | None = None,
    ) -> Series:
        """Signals of the shape (rows, candidates), for the chosen rows of 0 to `steps`.

        A command has the shape (steps,) or (steps, candidates); one that is left out takes its default.
        """
        for name in commands.keys() - self._defaults.keys():
            raise InputError(f"{name!r} is no command.{suggest(name, self._defaults)}")
        commands = {**self._defaults, **commands}
        fed = {name: values[: self.steps] for name, values in self.forecast.items()} | commands
        simulated = self._predictor.rollout(
            fed, [name for name in outputs if name not in fed], self.steps, rows
        )
        candidates = max(np.size(values) // self.steps for values in commands.values()) if commands else 1
        chosen = np.arange(self.steps + 1) if rows is None else np.arange(self.steps + 1)[list(rows)]
        for name in fed.keys() & set(outputs):
            # As in a run's results, the last row repeats the commands before it.
            given = np.take(self.forecast.get(name, fed[name]), chosen, axis=0, mode="clip")
            simulated[name] = np.broadcast_to(given.reshape(len(chosen), -1), (len(chosen), candidates))
        return simulated


class PredictionModel:
    """The plant's own system, or a copy of it with other `parameters`."""

    def __init__(
        self,
        session: Session,
        forecast: Callable[[int], Series],
        engine: Engine,
        parameters: Mapping[str, float | str],
        substep: float | None,
    ) -> None:
        session.require_rollback("Prediction")
        self._plant, self._forecast = session, forecast
        self._twin = _twin(session, parameters) if parameters else session
        self._own_states = self._twin.snapshot().states if parameters else {}
        self.engine = ("fmu" if kernel_obstacle(session) else "kernel") if engine == "auto" else engine
        self._predictor: Predictor = (
            KernelPredictor(self._twin, substep) if self.engine == "kernel" else RollbackPredictor(self._twin)
        )

    @property
    def system(self) -> "System":
        return self._twin.system

    def states(self) -> dict[str, bytes]:
        """Each member's serialised state: the plant's present one, with the model's parameters."""
        self._follow_plant()
        return self._twin.snapshot().states

    def predict(self, steps: int) -> Prediction:
        self._follow_plant()
        defaults = {name: np.full(steps, float(one.default)) for name, one in self._plant.commands.items()}
        return Prediction(steps, self._forecast(steps + 1), defaults, self._predictor)

    def _follow_plant(self) -> None:
        if self._twin is not self._plant:
            snapshot = self._plant.snapshot()
            moved = {
                name: model.transfer(snapshot.states[name], self._own_states[name])
                for name, model in self._twin.system.models.items()
            }
            self._twin.plant.load(snapshot.with_states(moved).engine)


def _twin(session: Session, parameters: Mapping[str, float | str]) -> Session:
    try:
        system = session.system.with_parameters(parameters)
    except InputError as error:
        raise InputError(f"model_parameters: {error}") from error
    for name, member in system.members.items():
        plant = session.system.members[name]
        if member.digest != plant.digest:
            raise InputError(
                f"model_parameters must not change the structure of {name!r}, such as a node count."
            )
        if (
            not member.model
            and member.setup
            and plant.setup
            and member.setup.parameters != plant.setup.parameters
        ):
            raise InputError(
                f"model_parameters cannot change the FMU {name!r}: its saved state holds its parameters. "
                "Give it as a Modelica `model`."
            )
    twin = Session(system, session.clock, session.inputs, session.commands, list(session.units))
    # It is freed together with the plant.
    session.system.sessions.add(twin)
    return twin
