"""The commands that simulate."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cosim
from cosim.cli import terminal
from cosim.cli.options import (
    Assignments,
    Csv,
    Days,
    Force,
    Out,
    Resume,
    ScenarioName,
    Scheduler,
    Seed,
    Start,
    Workers,
    changes,
)

if TYPE_CHECKING:
    from cosim.studies.run import Progress

_CONTROLLER_HELP = "A name from `cosim list`, or file.py:Class."


def demo(
    out: Out = None,
    start: Start = None,
    days: Days = None,
    assignments: Assignments = None,
    seed: Seed = None,
    csv: Csv = False,
    force: Force = False,
) -> None:
    """Compare the status quo with MPC over a winter week."""
    with simulating() as progress:
        comparison = cosim.demo(
            out=out or True,
            csv=csv,
            force=force,
            progress=progress,
            **changes(start, days, seed, assignments),
        )
    _show(comparison)


def run(
    scenario: ScenarioName,
    controller: Annotated[str | None, typer.Option(metavar="NAME", help=_CONTROLLER_HELP)] = None,
    out: Out = None,
    start: Start = None,
    days: Days = None,
    assignments: Assignments = None,
    seed: Seed = None,
    csv: Csv = False,
    force: Force = False,
    resume: Resume = False,
    check_coupling: Annotated[
        bool, typer.Option("--check-coupling", help="Run again with half the step and report the error.")
    ] = False,
) -> None:
    """Simulate a scenario under one controller."""
    if check_coupling:
        assignments = [*(assignments or ()), "coupling.check=true"]
    with simulating() as progress:
        result = cosim.run(
            scenario,
            controller,
            out=out or True,
            csv=csv,
            force=force,
            resume=resume,
            progress=progress,
            **changes(start, days, seed, assignments),
        )
    terminal.print_results({result.info["controller"] or "": result})
    if result.coupling_error is not None:
        terminal.print_coupling_error(result.coupling_error)
    point_to(result.folder)


def compare(
    scenario: ScenarioName,
    controllers: Annotated[list[str], typer.Option("--controller", metavar="NAME", help=_CONTROLLER_HELP)],
    baselines: Annotated[bool, typer.Option(help="Run the scenario's baselines too.")] = True,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    start: Start = None,
    days: Days = None,
    assignments: Assignments = None,
    seed: Seed = None,
    csv: Csv = False,
    force: Force = False,
    resume: Resume = False,
) -> None:
    """Simulate a scenario under several controllers."""
    with simulating() as progress:
        comparison = cosim.compare(
            scenario,
            controllers,
            baselines=baselines,
            workers=workers,
            scheduler=scheduler,
            out=out or True,
            csv=csv,
            force=force,
            resume=resume,
            progress=progress,
            **changes(start, days, seed, assignments),
        )
    _show(comparison)


@contextmanager
def simulating() -> Iterator["Progress | None"]:
    try:
        with terminal.progress_bar("Reading the scenario") as progress:
            yield progress
    except KeyboardInterrupt as stop:
        print("\n".join(["Interrupted.", *getattr(stop, "__notes__", ())]), file=sys.stderr)
        raise typer.Exit(130) from None


def _show(comparison: "cosim.Comparison") -> None:
    terminal.print_results(comparison.results)
    point_to(comparison.folder)


def point_to(folder: Path | None) -> None:
    if folder:
        print(f"Results: {folder}\nReport:  {folder / 'report.html'}")
