"""The commands that show and start scenarios."""

from pathlib import Path
from typing import Annotated

import typer

import cosim
from cosim.cli.options import Force, ScenarioName


def list_all() -> None:
    """Show scenarios, their controllers and library models."""
    entries = cosim.catalogue()
    print("Scenarios, each with its controllers, the default first")
    for entry in entries[entries["kind"] != "model"].itertuples():
        indent = "\n  " if entry.kind == "scenario" else "    "
        print(f"{indent}{entry.name!s:20} {entry.description}".rstrip())
    models = entries[entries["kind"] == "model"]
    width = max(map(len, models["name"]), default=0)
    print("\nLibrary models, for `cosim export`\n")
    for entry in models.itertuples():
        print(f"  {entry.name!s:{width}}  {entry.description}".rstrip())


def init(
    scenario: ScenarioName,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to write.")],
    force: Force = False,
) -> None:
    """Write a commented scenario file to edit."""
    print(f"Wrote {cosim.init(scenario, file, force=force)}. Edit it, then: cosim run {file}")
