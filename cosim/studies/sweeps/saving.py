"""A sweep's folder."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.files import replacing
from cosim.results import formats
from cosim.results.folder import COMPARISON, RUN, Destination, folder_name, replacing_files
from cosim.studies.sweeps.report import sweep_report
from cosim.studies.sweeps.result import Sweep

RECORD, JOURNAL = "sweep.json", "cases.jsonl"
RUNNING = "running"


def claim_folder(
    out: Destination, name: str, identity: str, force: bool, resume: bool
) -> tuple[Path | None, bool]:
    """The folder, marked as this sweep's; and whether it holds the sweep's unfinished work."""
    if out is None or out is False:
        if resume:
            raise InputError("To resume a sweep, name its folder with `out`.")
        return None, False
    folder = Path("results", folder_name(name)) if out is True else Path(out).expanduser()
    try:
        if out is True and not force:
            numbered = (Path(f"{folder}-{n}") if n > 1 else folder for n in count(1))
            folder = next(each for each in numbered if not _obstacle(each, identity, resume=False))
        if not force and (found := _obstacle(folder, identity, resume)):
            raise InputError(f"{found}. Choose another folder with --out, or overwrite with --force.")
        earlier = {} if force else _record(folder)
        folder.mkdir(parents=True, exist_ok=True)
        write_record(folder, {"format": formats.FORMAT, "status": RUNNING, "fingerprint": identity})
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    return folder, earlier.get("fingerprint") == identity and earlier.get("status") != "complete"


def write_record(folder: Path, info: Mapping[str, Any]) -> None:
    with replacing(folder / RECORD) as draft:
        formats.write_json(draft, info)


def save_sweep(sweep: Sweep, folder: Path) -> Sweep:
    with replacing_files(folder, last=RECORD) as draft:
        formats.write_csv(draft / "summary.csv", sweep.summary)
        (draft / "report.html").write_text(sweep_report(sweep), encoding="utf-8")
        formats.write_json(draft / RECORD, sweep.info)
    return replace(sweep, folder=folder)


def _record(folder: Path) -> dict[str, Any]:
    return formats.read_record(folder / RECORD) if (folder / RECORD).exists() else {}


def _obstacle(folder: Path, identity: str, resume: bool) -> str | None:
    try:
        record = _record(folder)
    except InputError:
        return f"{folder} holds a sweep that this version cannot read"
    for name in (RUN, COMPARISON, *(() if record else ("summary.csv", "report.html", JOURNAL))):
        if (folder / name).exists():
            return f"{folder} already holds {name}"
    holds_work = (folder / JOURNAL).exists() or record.get("status") == RUNNING
    if holds_work and record.get("fingerprint") != identity and not resume:
        return f"{folder} holds another sweep, whose finished cases --resume would reuse"
    return None
