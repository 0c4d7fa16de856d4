"""The master's cost per step beside libcosimpy and a plain FMPy loop, its scaling, and its memory.

python tools/benchmarks/master.py        (needs the dev extra)
"""

import itertools
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import fmpy
from libcosimpy.CosimEnums import CosimVariableType
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

from cosim.clock import Clock
from cosim.compiler import compile_model
from cosim.fmi import read_fmu
from cosim.master import FmuSettings, Session, System

# Its output changes at every step, so that no master can skip setting the next FMU's input.
MODEL = "model Relay input Real u; output Real y; equation y = 0.5 * u + time; end Relay;"
# Many short rounds, taken in turn, so that each case meets a moment in which nothing else runs.
STEPS, ROUNDS = 1000, 60


def trivial_fmu() -> Path:
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "Relay.mo")).write_text(MODEL)
        return compile_model("Relay", sources=[source]).fmu()


def chain(file: Path, count: int, isolate: bool = False) -> System:
    names = [f"fmu{index}" for index in range(count)]
    links = [(f"{first}.y", f"{second}.u") for first, second in itertools.pairwise(names)]
    return System({name: FmuSettings(file=file, isolate=isolate) for name in names}, links)


def per_step(run: Callable[[], object], steps: int) -> float:
    """Wall time, because libcosim steps its FMUs in threads."""
    begin = time.perf_counter()
    run()
    return (time.perf_counter() - begin) / steps * 1e6


def ours(file: Path, count: int, steps: int = STEPS, isolate: bool = False) -> float:
    with chain(file, count, isolate) as system:
        session = Session(system, Clock(0.0, 1.0, steps))
        return per_step(lambda: (session.run(), session.frame()), steps)


def libcosim(file: Path) -> float:
    u, y = (read_fmu(file).variables[name].reference for name in "uy")
    execution = CosimExecution.from_step_size(10**9)
    slaves = [CosimLocalSlave(str(file), name) for name in "ab"]
    first, second = (execution.add_local_slave(slave) for slave in slaves)
    execution.connect_real_variables(first, y, second, u)
    execution.add_observer(observer := CosimObserver.create_time_series(STEPS + 2))
    for slave in (first, second):
        observer.start_time_series(slave, y, CosimVariableType.REAL)
    execution.step(1)
    return per_step(lambda: execution.step(STEPS), STEPS)


def fmpy_loop(file: Path) -> float:
    fmu = read_fmu(file)
    u, y = ([fmu.variables[name].reference] for name in "uy")
    first, second = (fmpy.instantiate_fmu(str(fmu.folder), fmu.details, "CoSimulation") for _ in range(2))
    for slave in (first, second):
        slave.setupExperiment()
        slave.enterInitializationMode()
        slave.exitInitializationMode()

    def loop() -> None:
        rows = []
        for step in range(STEPS):
            first.doStep(step, 1.0)
            second.setReal(u, passed := first.getReal(y))
            second.doStep(step, 1.0)
            rows.append((passed[0], second.getReal(y)[0]))

    return per_step(loop, STEPS)


def memory(file: Path, steps: int) -> tuple[int, int]:
    """The peak of a run, and the size of its table, in bytes."""
    with chain(file, 2) as system:
        tracemalloc.start()
        session = Session(system, Clock(0.0, 1.0, steps))
        session.run()
        table = int(session.frame().memory_usage().sum())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak, table


def main() -> None:
    log_output_level(CosimLogLevel.ERROR)
    file = trivial_fmu()
    cases = {
        "home-cosim, 2 FMUs": partial(ours, file, 2),
        "libcosimpy, 2 FMUs": partial(libcosim, file),
        "FMPy loop, 2 FMUs": partial(fmpy_loop, file),
        "home-cosim, 50 FMUs": partial(ours, file, 50, STEPS // 25),
    }
    rounds = [[case() for case in cases.values()] for _ in range(ROUNDS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    print(f"A step of chained trivial FMUs, recording included (best of {ROUNDS} rounds):")
    for name, cost in zip(cases, best, strict=True):
        print(f"  {name:30} {cost:8.1f} µs")
    isolated = min(ours(file, 2, isolate=True) for _ in range(3))
    print(f"  {'home-cosim, 2 isolated FMUs':30} {isolated:8.1f} µs (best of 3)")
    print(f"Share of libcosimpy's step: {best[0] / best[1]:.2f}")
    print(f"For each FMU: {best[0] / 2:.2f} µs of 2, {best[3] / 50:.2f} µs of 50")
    (short_peak, short_table), (long_peak, long_table) = memory(file, 10_000), memory(file, 100_000)
    print(
        f"Ten times the steps: the peak grows by {(long_peak - short_peak) / 1e6:.2f} MB, "
        f"the recorded columns by {(long_table - short_table) / 1e6:.2f} MB"
    )


if __name__ == "__main__":
    main()
