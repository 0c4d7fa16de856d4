"""The plant left to its local control loops."""

from collections.abc import Mapping


class StatusQuo:
    """Every command keeps its default. `fuel_cell_power` (W) runs the fuel cell at another constant power."""

    def __init__(self, fuel_cell_power: float | None = None) -> None:
        self._commands = {} if fuel_cell_power is None else {"fuel_cell_power": fuel_cell_power}

    def step(self, seen: Mapping[str, float]) -> dict[str, float]:
        return dict(self._commands)
