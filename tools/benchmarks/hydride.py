"""A year of the hydride house under each controller, beside the same plant with its storage idle.

python tools/benchmarks/hydride.py
"""

import time

import cosim

IDLE = {"base": "hydride-house", "remove": ["controller"]}


def measure(label: str, scenario: cosim.Scenario) -> None:
    # A day builds the model and loads the libraries.
    cosim.run(scenario, days=1)
    wall, cpu = time.perf_counter(), time.process_time()
    cosim.run(scenario)
    print(f"{label:30}{time.perf_counter() - wall:8.1f}{time.process_time() - cpu:8.1f}")


if __name__ == "__main__":
    print(f"{'':30}{'wall s':>8}{'CPU s':>8}")
    measure("No controller", cosim.load_scenario(IDLE))
    for name in ("battery-first", "peak-shaving", "heat-led"):
        measure(name, cosim.load_scenario("hydride-house", name))
    measure(
        "peak-shaving, thermal store", cosim.load_scenario("hydride-house", set={"plant.store": "thermal"})
    )
