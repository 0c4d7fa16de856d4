"""The kernel's operations a second on one core, beside this processor's peak for multiply-adds.

python tools/benchmarks/peak.py
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import cosim
from cosim.compiler.kernel.source import kernel_files
from cosim.compiler.program import Update
from cosim.studies.simulation import Simulation
from cosim.toolchain import c_compiler, run_compiler

STEPS, SUBSTEPS, CANDIDATES = 96, 3, 512
# Twelve independent chains keep the multiply-add units full.
PEAK = """
#include <stdio.h>
#include <time.h>
#include "lanes.h"
int main(int count, char **words) {
    real x[12], sum = ALL(0.0);
    for (int k = 0; k < 12; k++) x[k] = ALL((double)(k + count));
    const clock_t began = clock();
    for (long i = 0; i < 200000000; i++)
        _Pragma("GCC unroll 12") for (int k = 0; k < 12; k++) x[k] = x[k] * 0.999 + 0.01;
    const double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    for (int k = 0; k < 12; k++) sum += x[k];
    printf("%g %g", 2e8 * 12 * 2 * LANES / seconds, sum[0]);
}
"""


def peak_rate(lanes_header: str) -> float:
    with tempfile.TemporaryDirectory() as name:
        Path(name, "lanes.h").write_text(lanes_header)
        Path(name, "peak.c").write_text(PEAK)
        options = ["-O2", "-march=native", "-ffp-contract=fast"]
        run_compiler([*c_compiler(), *options, "peak.c", "-o", "peak"], Path(name))
        return float(subprocess.check_output([Path(name, "peak")]).split()[0])


def main() -> None:
    with Simulation(cosim.load_scenario("combi-house", "mpc-pso", days=1)) as simulation:
        [model], [state] = simulation.system.models.values(), simulation.session.snapshot().states.values()
        outputs = sorted(simulation.objective.planning_signals)
    nodes = {each.name: each.node for each in model.program.variables}
    files = kernel_files(model.program, [nodes[name] for name in outputs], Update([], []), None)
    operations = files["rollout_model.h"].count("\n    const real t") + files["rollout_model.h"].count(
        "const mask t"
    )
    kernel, limits = model.kernel(outputs), np.random.default_rng(0).random((STEPS, CANDIDATES))
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        kernel.rollout(state, {"boiler_limit": limits}, 900, STEPS, 900 / SUBSTEPS, rows=[-1], threads=1)
        seconds.append(time.perf_counter() - began)
    rate, peak = operations * STEPS * SUBSTEPS * CANDIDATES / min(seconds), peak_rate(files["lanes.h"])
    print(f"{operations} operations a step, {kernel.lanes} lanes")
    print(f"Kernel {rate / 1e9:.1f}, peak {peak / 1e9:.1f} thousand million a second: {rate / peak:.0%}")


if __name__ == "__main__":
    main()
