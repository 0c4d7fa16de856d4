"""Several tunings or controllers, each on every household of a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from controllers.fuzzy import saving
from controllers.fuzzy.closed_loop import ClosedLoop
from controllers.fuzzy.controller import Fuzzy
from controllers.fuzzy.presets import with_rules
from cosim.errors import InputError
from cosim.master.kernel_predictor import kernel_obstacle
from cosim.results import formats
from cosim.results.folder import Destination
from cosim.scenarios import Changes, Scenario, Source, load_scenario
from cosim.scenarios.controllers import controller_label
from cosim.studies.households import Files, Household, outliers, read_households
from cosim.studies.run import Progress, run
from cosim.studies.simulation import Simulation

_FILES = ("households.csv", "summary.csv", "robustness.json")


@dataclass(frozen=True, eq=False)
class Robustness:
    kpis: pd.DataFrame = field(repr=False)
    """A row for each controller and household."""
    outliers: Mapping[str, str]
    """The households that were left out, each with the reason."""
    engines: Mapping[str, str]
    """By controller: "kernel" or "fmu"."""
    scenario: Scenario = field(repr=False)
    notes: Sequence[str] = ()
    folder: Path | None = None

    @property
    def summary(self) -> pd.DataFrame:
        """By KPI and controller: the spread over the households, and in how many it is zero."""
        values = self.kpis.rename_axis(columns="kpi").stack()
        by = ["kpi", "controller"]
        table = values.groupby(by, sort=False).agg(["min", "median", "max", "count"])
        table["zeros"] = (values.abs() < 1e-6).groupby(by, sort=False).sum()
        return table


def robustness(
    scenario: Source,
    controllers: Sequence[str | PathLike[str]],
    households: Files,
    *,
    input_name: str = "electric_load",
    read_options: Mapping[str, Any] | None = None,
    keep_outliers: bool = False,
    fmu: bool = False,
    out: Destination = None,
    force: bool = False,
    progress: Progress | None = None,
    **changes: Unpack[Changes],
) -> Robustness:
    """Run each controller, a preset's name or a rule file, with each column of `households` as `input_name`.

    Rule bases run in the kernel unless `fmu` is set, and other controllers on the FMU.
    """
    if isinstance(controllers, str | PathLike) or not controllers:
        raise InputError("Give a list of controllers or rule files.")
    show = progress or (lambda label, done, total: None)
    base = load_scenario(scenario, **changes)
    folder = saving.choose_folder(out, f"{base.name}-robustness", _FILES, force)
    variants = _variants(base, list(map(str, controllers)))
    loops: dict[str, ClosedLoop | None] = {}
    notes: list[str] = []
    for label, variant in variants.items():
        with Simulation(variant) as simulation:
            controller, units = simulation.controller, simulation.units
            loops[label] = None
            if type(controller) is Fuzzy and not fmu and not kernel_obstacle(simulation.session):
                loops[label] = ClosedLoop(simulation, controller.rule_base, base.kpis)
            notes += simulation.notes
    cases, data_notes = read_households(base, households, input_name, units, read_options)
    dropped = {} if keep_outliers else outliers(cases)
    cases = [each for each in cases if each.name not in dropped]
    rows = {}
    for label, variant in variants.items():
        for done, (name, kpis) in enumerate(_run_cases(variant, loops[label], cases), start=1):
            rows[label, name] = kpis
            show(label, done, len(cases))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["controller", "household"])
    engines = {label: "kernel" if loop else "fmu" for label, loop in loops.items()}
    notes = list(dict.fromkeys([*notes, *data_notes]))
    result = Robustness(table[list(base.kpis)], dropped, engines, base, notes)
    return _save(result, folder) if folder else result


def _variants(base: Scenario, controllers: list[str]) -> dict[str, Scenario]:
    files = [name for name in controllers if name.lower().endswith(".toml")]
    short = {name: Path(name).stem if name in files else controller_label(name) for name in controllers}
    return {
        label if list(short.values()).count(label) == 1 else name: (
            with_rules(base, name) if name in files else load_scenario(base, name)
        )
        for name, label in short.items()
    }


def _run_cases(
    variant: Scenario, loop: ClosedLoop | None, cases: Sequence[Household]
) -> Iterator[tuple[str, dict[Any, float]]]:
    for each in cases:
        if loop:
            yield each.name, {name: values[0] for name, values in loop.evaluate(each.inputs).items()}
        else:
            yield (
                each.name,
                run(each.scenario.model_copy(update={"controller": variant.controller})).kpis.to_dict(),
            )


def _save(result: Robustness, folder: Path) -> Robustness:
    with saving.drafting(folder, _FILES) as draft:
        formats.write_csv(draft / "households.csv", result.kpis)
        formats.write_csv(draft / "summary.csv", result.summary)
        record = {"outliers": result.outliers, "engines": result.engines, "notes": result.notes}
        formats.write_json(
            draft / "robustness.json", {"format": formats.FORMAT, "scenario": result.scenario.name} | record
        )
    return replace(result, folder=folder)
