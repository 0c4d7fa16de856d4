class Thermostat:
    """Heat at full power below the set point."""

    def __init__(self, set_point: float = 328.15) -> None:
        self.set_point = set_point

    def step(self, seen):
        return {"P_rod": 2000.0 if seen["T"] < self.set_point else 0.0}
