"""The folders of a tuning and of a robustness study."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from cosim.errors import InputError, RunError
from cosim.results.folder import Destination, folder_name


def choose_folder(out: Destination, name: str, files: Sequence[str], force: bool) -> Path | None:
    """Even a repeated study overwrites nothing without `force`, since users edit the rule files in it."""
    if out is None or out is False:
        return None

    def taken(folder: Path) -> list[str]:
        return [] if force else [file for file in files if (folder / file).exists()]

    folder = Path("results", folder_name(name)) if out is True else Path(out).expanduser()
    try:
        if out is True:
            folder = next(
                each for n in count(1) if not taken(each := Path(f"{folder}-{n}") if n > 1 else folder)
            )
        if found := taken(folder):
            raise InputError(
                f"{folder} already holds {found[0]}. "
                "Choose another folder with --out, or overwrite with --force."
            )
        with tempfile.TemporaryFile(
            dir=next(each for each in (folder, *folder.absolute().parents) if each.exists())
        ):
            return folder
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error


@contextmanager
def drafting(folder: Path, files: Sequence[str]) -> Iterator[Path]:
    """A place to write to. Once all is written, it replaces these `files` of the folder, in their order."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as name:
            yield Path(name)
            for file in files:
                if Path(name, file).exists():
                    Path(name, file).replace(folder / file)
                else:
                    (folder / file).unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"Cannot write the results to {folder}: {error.strerror or error}.") from error
