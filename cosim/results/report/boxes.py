"""The data of the box plots of weekly KPIs."""

import math
from collections.abc import Mapping

from cosim.results.kpis import label_and_unit
from cosim.results.report.charts import Chart
from cosim.results.result import Result
from cosim.results.weekly import weekly_kpis

_FEWEST_WEEKS = 2


def weekly_boxes(results: Mapping[str, Result]) -> list[Chart]:
    """A chart for each KPI, with a box for each run."""
    tables = {name: weekly_kpis(result) for name, result in results.items()}
    first = next(iter(tables.values()))
    if len(first) < _FEWEST_WEEKS:
        return []
    return [
        {
            **dict(zip(("title", "unit"), label_and_unit(key), strict=True)),
            "runs": [{"name": name, "values": [*map(_shown, table[key])]} for name, table in tables.items()],
        }
        for key in first.columns
    ]


def _shown(value: float) -> float | None:
    """Rounding keeps a solver's noise from filling an axis."""
    return round(value, 4) if math.isfinite(value) else None
