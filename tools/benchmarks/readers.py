"""How fast a meter's one-minute rows load, beside pandas told everything about the file.

    python tools/benchmarks/readers.py [--years 1 10]

The files are synthetic. `read_table` finds separator, decimal mark, headings and date spelling itself.
"To input" adds time zone, duplicates, gaps and a year's means over quarter hours.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cosim.clock import Clock
from cosim.data import InputSettings, WeatherSettings, build_inputs, read_table

# Separator, decimal mark and date spelling.
SPELLINGS = {"ISO": (",", ".", "%Y-%m-%d %H:%M"), "German": (";", ",", "%d.%m.%Y %H:%M")}


def write_meter_file(path: Path, years: int, spelling: str) -> None:
    """Local time with its skipped and doubled hours, and a power."""
    separator, decimal, date_format = SPELLINGS[spelling]
    hours = pd.date_range("2015", str(2015 + years), freq="h", tz="Europe/Berlin")[:-1]
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(f"Time{separator}Power [W]\n")
        for hour in hours.strftime(date_format.removesuffix("%M")):
            for minute, watts in enumerate(random.gamma(2, 250, 60)):
                power = f"{watts:.1f}".replace(".", decimal)
                file.write(f"{hour}{minute:02}{separator}{power}\n")


def with_pandas(path: Path, spelling: str) -> None:
    separator, decimal, date_format = SPELLINGS[spelling]
    pd.to_datetime(pd.read_csv(path, sep=separator, decimal=decimal)["Time"], format=date_format)


def to_input(path: Path) -> None:
    clock = Clock.for_days(date(2015, 1, 1), 365, 900, "Europe/Berlin")
    settings = InputSettings.model_validate({"file": path})
    build_inputs(WeatherSettings(), {"load": settings}, clock, clock.steps + 1, {"load": "W"})


def seconds(work: Callable[[], object]) -> str:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return f"{time.perf_counter() - wall:.2f} ({time.process_time() - cpu:.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--years", type=int, nargs="+", default=[1, 10])
    print("Seconds of wall time (of CPU time)")
    print("| Years | Spelling | MB | read_table | To input | pandas |\n|---|---|---|---|---|---|")
    for years in parser.parse_args().years:
        for spelling in SPELLINGS:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "meter.csv"
                write_meter_file(path, years, spelling)
                works = (
                    partial(read_table, path),
                    partial(to_input, path),
                    partial(with_pandas, path, spelling),
                )
                cells = [str(years), spelling, f"{path.stat().st_size / 1e6:.0f}", *map(seconds, works)]
                print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
