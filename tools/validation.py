"""Hold the library against measurements and Dymola's results, and write docs/validation.md.

python tools/validation.py DATA_FOLDER
"""

import argparse
import os
import platform
import sys
import time
import tomllib
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

import cosim
from cosim.errors import InputError
from cosim.files import replacing

STUDIES = Path(__file__).parent / "studies"
PAGE = Path(__file__).parent.parent / "docs" / "validation.md"


class Row(NamedTuple):
    component: str
    study: str
    outputs: str  # a regular expression; the errors of the outputs that match are pooled
    unit: str
    note: str = ""  # replaces the study's description
    scale: float = 1.0


WORST_SHARE = "% at worst"
ROWS = [
    Row("`PemStack`, `PemFuelCell`", "pem-bcs", "V", "V"),
    Row("", "pem-nedstack", "V", "V"),
    Row("`ElectrolysisStack`, `PemElectrolyser`", "electrolyser", "V", "mV", scale=1000),
    Row("`HydrideStore`", "isotherms-lani5", ".*", WORST_SHARE),
    Row("`Ab2HydrideStore`", "isotherms-ab2", ".*", WORST_SHARE),
    Row("", "kinetics-absorption", "reacted", ""),
    Row("", "kinetics-desorption", "reacted", ""),
    Row("`BatteryCell`, `CircuitBattery`", "battery-voltage", "V_open", "mV", scale=1000),
    Row("", "battery-resistance", "R", "mΩ", scale=1000),
    Row("`PvArray`", "pv", ".*", "W"),
    Row("`HeatPumpCycle`, `HeatPump`", "heat-pump", "COP", "in COP"),
    Row("`RcZone`", "building-all", ".*", "K"),
    Row("", "building-split", ".*", "K"),
    Row("`StratifiedTank`", "tank-cooling", "T_mean", "K"),
    Row("", "tank-cooling", r"tank\.T\[7\]", "K", "Its top node, with that UA"),
    Row("", "tank-cooling", r"tank\.T\[1\]", "K", "Its bottom node, with that UA"),
    Row("", "tank-dymola", ".*", "K"),
    Row("`Radiator`", "radiator-dymola", r"radiator\.Q_flow", "W"),
    Row("", "radiator-dymola", r"radiator\.T\[3\]", "K", "Its middle element"),
]


def read_study(name: str, data: Path) -> dict[str, Any]:
    """A study of tools/studies, with `data` in place of its folder "data"."""
    study = tomllib.loads((STUDIES / f"{name}.toml").read_text("utf-8"))
    for table in (study["data"], *study.get("experiments", {}).values()):
        if "file" in table:
            table["file"] = str(data / Path(table["file"]).relative_to("data"))
    return study


def run_study(study: dict[str, Any], **options: Any) -> Any:
    return (cosim.calibrate if "fit" in study else cosim.validate)(study, **options)


def error(samples: Any, row: Row) -> str:
    if samples.empty:
        return ""
    if row.unit == WORST_SHARE:
        value = 100 * (samples.residual / samples.measured).abs().max()
    else:
        value = row.scale * (samples.residual**2).mean() ** 0.5
    return f"{value:.3g} {row.unit}".strip()


def table_line(row: Row, study: dict[str, Any], result: Any) -> str:
    samples = result.series[result.series.output.str.fullmatch(row.outputs)]
    predicted = samples.held_out | ("fit" not in study)
    link = f"[{row.study}](../tools/studies/{row.study}.toml)"
    cells = [row.component, row.note or study["description"]]
    cells += [error(samples[~predicted], row), error(samples[predicted], row)]
    return "| " + " | ".join([*cells, link if result.passed else f"{link}: **threshold missed**"]) + " |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds lab/ and other-tools/")
    parser.add_argument("--page", type=Path, default=PAGE)
    arguments = parser.parse_args()
    studies = {row.study: read_study(row.study, arguments.data) for row in ROWS}
    results, seconds = {}, {}
    for name, study in studies.items():
        began = time.process_time()
        try:
            results[name] = run_study(study)
        except InputError as problem:
            parser.exit(2, f"{name}: {problem}\n")
        seconds[name] = time.process_time() - began
        print(f"{name:22}{seconds[name]:5.1f} s  {'passed' if results[name].passed else 'THRESHOLD MISSED'}")
    slowest = max(seconds, key=seconds.__getitem__)
    text = Template((STUDIES / "page.md").read_text("utf-8")).substitute(
        rows="\n".join(table_line(row, studies[row.study], results[row.study]) for row in ROWS),
        slowest=slowest,
        seconds=f"{seconds[slowest]:.0f}",
        machine=f"{platform.machine()}, {os.cpu_count()} cores",
    )
    with replacing(arguments.page) as draft:
        draft.write_text(text, "utf-8")
    return int(not all(result.passed for result in results.values()))


if __name__ == "__main__":
    sys.exit(main())
