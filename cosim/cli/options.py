"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from cosim.scenarios import Changes

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name, a TOML file or an .ssp file.")
]
Start = Annotated[str | None, typer.Option(metavar="DATE", help="The first day, such as 2022-12-01.")]
Days = Annotated[int | None, typer.Option(metavar="N", help="How many days to simulate.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Fixes everything random.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any key of the scenario file: parameters.tank.V=3."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The result folder. Default: under results/.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite what is there.")]
Csv = Annotated[bool, typer.Option("--csv", help="Write results.csv too.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the folder's last checkpoint.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many cases run at once on this machine.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def assigned(assignments: list[str] | None) -> dict[str, Any]:
    from cosim.scenarios.toml import parse_assignment

    return dict(parse_assignment(text) for text in assignments or ())


def changes(
    start: str | None, days: int | None, seed: int | None, assignments: list[str] | None
) -> "Changes":
    return {"start": start, "days": days, "seed": seed, "set": assigned(assignments)}
