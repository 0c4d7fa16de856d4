"""The wall time of one `mpc-pso` plan on the combi-house, replay included, beside the search by FMU rollback.

python tools/benchmarks/plan.py
"""

import statistics
import time

import cosim
from cosim.studies.simulation import Simulation

DAYS = 6


def measure(label: str, changes: dict[str, object]) -> None:
    with Simulation(cosim.load_scenario("combi-house", "mpc-pso", days=DAYS, set=changes)) as simulation:
        controller, session, seconds = simulation.controller, simulation.session, []
        for _ in range(DAYS):
            began = time.perf_counter()
            for _ in range(96):
                session.advance(controller.step(session.observe()))
            seconds.append(time.perf_counter() - began)
    # The first day also loads the optimiser and builds the kernel.
    day = statistics.median(seconds[1:])
    evaluations = controller.counters["evaluations"] / DAYS
    print(f"{label:14}{evaluations:12.0f}{day:9.2f}{evaluations / day:15.0f}{365 * day / 60:14.1f}")


if __name__ == "__main__":
    print(f"{'':14}{'evaluations':>12}{'s/day':>9}{'evaluations/s':>15}{'minutes/year':>14}")
    measure("Kernel", {})
    measure("FMU rollback", {"controller.predictor": "fmu", "controller.evaluations": 192})
