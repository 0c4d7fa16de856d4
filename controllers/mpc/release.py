"""Feedback between plans: a command returns to its baseline while the plant is worse off than foreseen."""

from collections.abc import Mapping

import numpy as np

from controllers.mpc.moves import Array, Plan
from cosim.formulas import Formula
from cosim.master import DecisionSettings
from cosim.master.prediction import Prediction

_ROUNDING = 1e-6


class Release:
    """The `release` formulas of the decisions. Each measures a shortage, and is 0 while all is well."""

    def __init__(self, decisions: Mapping[str, DecisionSettings]) -> None:
        self._formulas = {name: Formula(one.release) for name, one in decisions.items() if one.release}
        self.signals = tuple(dict.fromkeys(name for one in self._formulas.values() for name in one.names))

    def foreseen(self, prediction: Prediction, plan: Plan, time: Array) -> dict[str, Array]:
        """Each shortage in each step of a plan; 0 where the prediction failed."""
        if not self._formulas:
            return {}
        signals = prediction.rollout(plan, self.signals)
        shortages = {name: formula.series(signals, time)[:-1] for name, formula in self._formulas.items()}
        return {name: np.where(np.isfinite(values), values, 0.0) for name, values in shortages.items()}

    def due(self, seen: Mapping[str, float], time: float, foreseen: Mapping[str, float]) -> list[str]:
        """The commands whose shortage is above the foreseen one, or no number."""
        now = {name: [seen[name]] for name in self.signals}
        return [
            name
            for name, formula in self._formulas.items()
            if not formula.series(now, [time])[0] <= max(foreseen[name], 0.0) + _ROUNDING
        ]
