"""The [wear] table: which signals describe a plant's stacks and battery, and how fast these age."""

from pydantic import Field

from cosim.scenarios.reporting import SeriesFormula
from cosim.settings import Settings


class StackWear(Settings):
    """[wear.electrolyser]. Without the plant's own counters, starts and hours are counted from the rows."""

    power: SeriesFormula = Field(description="W over the step that follows a row")
    nominal: SeriesFormula = Field(description="W at full load")
    starts: SeriesFormula | None = Field(default=None, description="the plant's counter")
    runtime: SeriesFormula | None = Field(default=None, description="the plant's counter, in s")


class FuelCellWear(StackWear):
    """[wear.fuel_cell]. Rates are percent of the voltage.

    The loss of a start, the load limits and the end of life are those of Li et al., Energy Conversion and
    Management 263 (2022) 115717. The other rates are assumed, of the size that its table 1 implies.
    """

    per_start: float = Field(default=0.0019, ge=0)
    per_idle_hour: float = Field(default=0.0013, ge=0)
    per_high_load_hour: float = Field(default=0.0015, ge=0)
    per_kw_change: float = Field(default=3e-6, ge=0)
    idle_below: float = Field(default=0.2, ge=0, le=1)
    high_above: float = Field(default=0.8, ge=0, le=1)
    end_of_life: float = Field(default=10.0, gt=0, le=100)


class BatteryWear(Settings):
    """[wear.battery]. It lasts `cycle_life / depth ** exponent` cycles of a depth; both are assumed."""

    soc: SeriesFormula = Field(description="state of charge, 0 to 1")
    cycle_life: float = Field(default=3000.0, gt=0)
    exponent: float = Field(default=1.5, gt=0, le=10)


class WearSettings(Settings):
    fuel_cell: FuelCellWear | None = None
    electrolyser: StackWear | None = None
    battery: BatteryWear | None = None

    @property
    def formulas(self) -> dict[str, str]:
        """Every formula, by its key in the scenario file."""
        return {
            f"wear.{name}.{key}": value
            for name, part in self
            for key, value in part or ()
            if isinstance(value, str)
        }
