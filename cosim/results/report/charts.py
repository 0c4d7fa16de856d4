"""The data of a report's charts, as plain values for JSON."""

import base64
import math
import re
from collections.abc import Mapping
from datetime import timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.formulas import Formula
from cosim.results import kpis
from cosim.results.result import Result
from cosim.results.signals import matching
from cosim.scenarios.reporting import FLOW_ARROW, FieldSettings, PlotSettings
from cosim.units import conversion

Chart = dict[str, Any]

# A year of quarter hours stays whole. Longer runs are averaged, so that a browser can still open them.
MAX_POINTS = 40_000
_MAX_LAYERS = 40
_LINES_PER_PANEL = 8
_MAX_PANELS = 12
_SMALLEST_FLOW = 1e-3


def time_axis(result: Result) -> Chart:
    """A calendar shows the local time of the run's start throughout, so no hour is drawn twice."""
    clock = result.scenario.time.clock()
    stride = _stride(result)
    axis = {"start": clock.start, "step": clock.step * stride, "stride": stride, "calendar": False}
    if clock.epoch is None:
        return axis | {"label": "seconds"}
    local = clock.timestamps(1)[0].tz_convert(clock.timezone)
    offset = local.utcoffset() or timedelta()
    start = local.timestamp() + offset.total_seconds()
    return axis | {"start": start, "calendar": True, "label": str(timezone(offset))}


def run_panels(result: Result) -> list[Chart]:
    plots = [
        {
            "title": title,
            "unit": plot.unit,
            "stacked": plot.stacked,
            "lines": [_line(result, label, text) for label, text in plot.lines.items()],
        }
        for title, plot in _plots(result).items()
    ]
    return plots + [_field(result, title, field) for title, field in result.scenario.report.fields.items()]


def comparison_panels(results: Mapping[str, Result]) -> list[Chart]:
    """Each panel offers a choice of its signals, and draws the chosen one for every controller."""
    first = next(iter(results.values()))
    panels: list[Chart] = []
    for title, plot in _plots(first).items():
        choices = [
            {"name": label, "lines": [_line(result, name, text) for name, result in results.items()]}
            for label, text in plot.lines.items()
        ]
        differing = [choice for choice in choices if _differs(choice["lines"])]
        if differing:
            panels.append({"title": title, "unit": plot.unit, "choices": differing})
    for title, field in first.scenario.report.fields.items():
        maps = [_field(result, f"{title}: {name}", field) for name, result in results.items()]
        shared = [min(each["range"][0] for each in maps), max(each["range"][1] for each in maps)]
        panels += [each | {"range": shared} for each in maps]
    return panels


def flows(result: Result) -> list[Chart]:
    values = kpis.evaluate(result.scenario.report.flows, result.series, result.scenario.time.clock())
    values = {name: value for name, value in values.items() if math.isfinite(value)}
    smallest = _SMALLEST_FLOW * max(map(abs, values.values()), default=0)
    links = []
    for name, value in values.items():
        source, target = [end.strip() for end in name.split(FLOW_ARROW)][:: 1 if value > 0 else -1]
        if abs(value) > smallest:
            links.append({"source": source, "target": target, "value": abs(value)})
    return links


def _differs(lines: Any) -> bool:
    return len({line["values"] for line in lines}) > 1


def _plots(result: Result) -> Mapping[str, PlotSettings]:
    """The scenario's panels, or else the recorded numbers grouped by unit."""
    if result.scenario.report.plots:
        return result.scenario.report.plots
    by_unit: dict[str, list[str]] = {}
    for name in result.series.select_dtypes(include=["number", "bool"]):
        if "`" not in str(name):
            by_unit.setdefault(result.units.get(str(name), ""), []).append(str(name))
    groups = [
        (unit, names[first : first + _LINES_PER_PANEL])
        for unit, names in by_unit.items()
        for first in range(0, min(len(names), _LINES_PER_PANEL * _MAX_PANELS), _LINES_PER_PANEL)
    ]
    return {
        ", ".join(names[:3]) + (", …" if len(names) > 3 else ""): PlotSettings(
            unit=unit, lines={name: f"`{name}`" for name in names}
        )
        for unit, names in groups[:_MAX_PANELS]
    }


def _line(result: Result, label: str, text: str) -> Chart:
    formula = Formula(text)
    time = result.scenario.time.clock().seconds(len(result.series))
    values = formula.series({name: result.series[name] for name in formula.names}, time)
    held = {*result.scenario.commands, *result.scenario.inputs}
    is_held = "rate(" in text or held.issuperset(formula.names)
    return {"name": label, "values": _packed(values, _stride(result)), "held": is_held}


def _field(result: Result, title: str, field: FieldSettings) -> Chart:
    def index(name: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", name)]

    names = sorted(matching(field.signals, result.series.columns), key=index)
    unit = result.units.get(names[0], "")
    factor, offset = conversion(unit, field.unit or unit)
    shown = np.unique(np.linspace(0, len(names) - 1, _MAX_LAYERS).round().astype(int))
    values = result.series[[names[layer] for layer in shown]].to_numpy(dtype=float).T * factor + offset
    finite = values[np.isfinite(values)]
    return {
        "title": title,
        "unit": (field.unit or unit).replace("degC", "°C"),
        "layers": [_packed(layer, _stride(result)) for layer in values],
        "indices": (shown + 1).tolist(),
        "downwards": field.first == "top",
        "range": [float(finite.min()), float(finite.max())] if finite.size else [0.0, 1.0],
    }


def _stride(result: Result) -> int:
    return max(1, math.ceil(len(result.series) / MAX_POINTS))


def _packed(values: NDArray[np.float64], stride: int) -> str:
    starts = np.arange(0, len(values), stride)
    with np.errstate(all="ignore"):
        means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        return base64.b64encode(means.astype("<f4").tobytes()).decode()
