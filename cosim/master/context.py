"""What a controller may know beyond the present observation."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cosim.data.forecasts import Forecaster, ForecastSettings
from cosim.master.decisions import DecisionSettings
from cosim.master.objective import Objective
from cosim.master.prediction import Engine, PredictionModel
from cosim.master.session import Session

HORIZON_MARGIN = 2 * 86400.0
"""Seconds of inputs that a run prepares past its stop, for the last plans."""


class Context:
    """Handed to a controller's `start`. The future shows only through `forecast` and `model`."""

    def __init__(
        self,
        session: Session,
        decisions: Mapping[str, DecisionSettings],
        objective: Objective,
        forecast: ForecastSettings,
        seed: int,
    ) -> None:
        self.clock = session.clock
        self.commands = session.commands
        self.decisions = decisions
        self.objective = objective
        self.seed = seed
        self._session = session
        unfed = {name for name, signal in session.system.signals.items() if signal.causality == "input"}
        self._forecaster = Forecaster(forecast, session.inputs, self.clock.step, seed, unfed)

    def forecast(self, rows: int) -> dict[str, NDArray[np.float64]]:
        """Every input for `rows` rows, the present one first."""
        return self._forecaster.at(self._session.row, rows)

    def model(
        self,
        engine: Engine = "auto",
        parameters: Mapping[str, float | str] | None = None,
        substep: float | None = None,
    ) -> PredictionModel:
        """A model of the plant. "auto" takes the kernel where it can serve, and FMU rollback elsewhere."""
        return PredictionModel(self._session, self.forecast, engine, parameters or {}, substep)
