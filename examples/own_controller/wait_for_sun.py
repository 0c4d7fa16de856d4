"""A controller of your own. Try it beside the status quo:

cosim compare combi-house --controller wait_for_sun.py:WaitForSun --start 2022-03-14
"""

from cosim import Context, Observation


class WaitForSun:
    """Keeps the boiler off while the forecast promises sunshine and the top of the store is hot enough."""

    def __init__(self, hours: float = 4.0, sunshine: float = 300.0, reserve: float = 332.15) -> None:
        self.hours = hours
        self.sunshine = sunshine  # W/m² on the collector, as a mean over those hours
        self.reserve = reserve  # K

    def start(self, context: Context) -> None:
        self.context = context

    def step(self, seen: Observation) -> dict[str, float]:
        rows = round(self.hours * 3600 / self.context.clock.step)
        sun_is_coming = self.context.forecast(rows)["G_collector"].mean() > self.sunshine
        can_wait = sun_is_coming and seen["T_store_top"] > self.reserve
        return {"boiler_limit": 0.0 if can_wait else 1.0}

    # It remembers nothing from step to step. Saying so lets --resume work despite the context that it keeps.
    def get_state(self) -> None:
        return None

    def set_state(self, state: None) -> None:
        pass
