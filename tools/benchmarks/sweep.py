"""How a sweep scales: two workers against one, and 1,000 short cases against 100.

    python tools/benchmarks/sweep.py

Each row is a whole `cosim sweep` command, with the start of its processes and its report. The cases are the
combi house with stores of different sizes. Memory is the peak resident set, sampled five times a second.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from cosim.results.formats import read_record

LONG_CASES, LONG_DAYS = 48, 365


@dataclass
class Measured:
    seconds: float
    case_seconds: float
    main_bytes: int
    worker_bytes: int


def measure(cases: int, days: int, workers: int) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cosim", "sweep", "combi-house", "--out", folder]
        command += ["--sample", "parameters.tank.V=1..4", "--samples", str(cases)]
        command += ["--days", str(days), "--workers", str(workers)]
        began, main_bytes, worker_bytes = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                main_bytes = max(main_bytes, process.memory_info().rss)
                worker_bytes = max([worker_bytes, *(each.memory_info().rss for each in process.children())])
                process.wait(0.2)
        seconds = time.perf_counter() - began
        record = read_record(Path(folder, "sweep.json"))
    if record.get("done") != cases or record["failed"]:
        sys.exit(f"The sweep did not finish: {record}")
    result = Measured(seconds, record["processor_seconds"] / cases, main_bytes, worker_bytes)
    print(
        f"| {cases:,} | {days} | {workers} | {seconds:.1f} | {1000 * result.case_seconds:.0f} "
        f"| {main_bytes / 1e6:.0f} | {worker_bytes / 1e6:.0f} |",
        flush=True,
    )
    return result


def main() -> None:
    print(f"{os.cpu_count()} cores. The first row fills the cache of models, and is not used.\n")
    print("| Cases | Days | Workers | Wall, s | CPU per case, ms | Main process, MB | A worker, MB |")
    print("|---:|---:|---:|---:|---:|---:|---:|")
    measure(1, 1, 1)
    start_up = measure(2, 1, 2)
    one, two = (measure(LONG_CASES, LONG_DAYS, workers) for workers in (1, 2))
    few, many = (measure(cases, 1, 2) for cases in (100, 1000))
    for label, slow, fast in (("One worker against two", one, two), ("1,000 cases against 100", many, few)):
        net = (slow.seconds - start_up.seconds) / (fast.seconds - start_up.seconds)
        print(f"\n{label}: {slow.seconds / fast.seconds:.2f} times as long; {net:.2f} without the start-up.")


if __name__ == "__main__":
    main()
