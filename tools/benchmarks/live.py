"""The REST server's latency over a year, eight clients at once, and the paced clock against the wall.

python tools/benchmarks/live.py [SCENARIO] [--days N] [--paced SECONDS]        (needs the server extra)

The baselines are the same steps in this process, and a request that does no work.
"""

import argparse
import http.client
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import median
from typing import Any

import cosim

CLIENTS, CLIENT_STEPS, PERIOD = 8, 600, 0.1
KPI_EVERY = 48


class Client:
    def __init__(self, port: int, name: str) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port)
        self._testid = self.request("POST", f"/testcases/{name}/select")["testid"]

    def request(self, method: str, path: str, **body: Any) -> Any:
        self._connection.request(method, path, json.dumps(body).encode() if body else None)
        return json.loads(self._connection.getresponse().read())

    def __call__(self, method: str, route: str, **body: Any) -> Any:
        reply = self.request(method, f"/{route}/{self._testid}", **body)
        if reply["status"] != 200:
            raise RuntimeError(reply["message"])
        return reply["payload"]

    def some_inputs(self, share: float) -> dict[str, float]:
        """The first input, at a share of its range."""
        name, about = next(iter(self("GET", "inputs").items()))
        value = about["Minimum"] + share * (about["Maximum"] - about["Minimum"])
        return {name: value, name.removesuffix("_u") + "_activate": 1}


@contextmanager
def server(scenario: str, days: int) -> Iterator[int]:
    with tempfile.TemporaryDirectory() as out:
        options = ["--days", str(days), "--port", "0", "--out", out]
        command = [sys.executable, "-m", "cosim", "serve", scenario, *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                lines = process.stdout or ()
                yield int(next(m for line in lines if (m := re.search(r"http://.*:(\d+)", line)))[1])
            finally:
                process.terminate()
                process.communicate()


def milliseconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - began)


def latency(port: int, scenario: str, name: str, days: int) -> None:
    client = Client(port, name)
    inputs = client.some_inputs(1.0)
    with cosim.LiveSession(scenario, days=days) as session:
        calls = {
            "advance": (1, partial(client, "POST", "advance", **inputs)),
            "kpi": (KPI_EVERY, partial(client, "GET", "kpi")),
            "kpis": (KPI_EVERY, partial(client, "GET", "kpis")),
            "version (no work)": (KPI_EVERY, partial(client.request, "GET", "/version")),
            "advance in process": (1, session.advance),
        }
        times: dict[str, list[float]] = {label: [] for label in calls}
        for row in range(session.clock.steps):
            for label, (every, call) in calls.items():
                if row % every == 0:
                    times[label].append(milliseconds(call))
    print(f"{f'Median ms, {session.row} steps':<24}{'whole run':>12}{'first tenth':>13}{'last tenth':>12}")
    for label, taken in times.items():
        tenth = max(len(taken) // 10, 1)
        print(f"{label:<24}{median(taken):12.2f}{median(taken[:tenth]):13.2f}{median(taken[-tenth:]):12.2f}")


def drive(port: int, name: str, number: int) -> tuple[float, dict[str, float]]:
    client = Client(port, name)
    inputs = client.some_inputs(number / CLIENTS)
    taken = [milliseconds(partial(client, "POST", "advance", **inputs)) for _ in range(CLIENT_STEPS)]
    kpis = client("GET", "kpis")
    client("PUT", "restore", **client("POST", "snapshot"))
    return median(taken), kpis


def crowd(port: int, name: str) -> None:
    alone = [drive(port, name, number) for number in range(CLIENTS)]
    with ProcessPoolExecutor(CLIENTS) as pool:
        together = list(pool.map(partial(drive, port, name), range(CLIENTS)))
    same = sum(one[1] == other[1] for one, other in zip(alone, together, strict=True))
    print(f"{CLIENTS} clients, each with its own commands: {same} get the KPIs that they get alone.")
    print(
        f"advance: {median(t for t, _ in together):.2f} ms together, {median(t for t, _ in alone):.2f} alone"
    )


def paced(port: int, name: str, seconds: float) -> None:
    client = Client(port, name)
    step, start, inputs = client("GET", "step"), client("GET", "state")["time"], client.some_inputs(1.0)
    client("PUT", "pace", speed=step / PERIOD)
    began, lags = time.monotonic(), []
    while time.monotonic() - began < seconds and (state := client("POST", "advance", **inputs)):
        lags.append(1000 * (time.monotonic() - began - (state["time"] - start) / step * PERIOD))
    kpis = client("GET", "kpis")
    print(
        f"Paced at {1000 * PERIOD:.0f} ms for {len(lags)} steps, behind the wall by {median(lags):.1f} ms at "
        f"the median, {max(lags):.1f} at most, {lags[-1]:.1f} at the end; "
        f"{kpis['missed_deadlines']:.0f} missed deadlines"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="combi-house")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--paced", type=float, default=120.0)
    given = parser.parse_args()
    name = cosim.load_scenario(given.scenario).name
    with server(given.scenario, given.days) as port:
        latency(port, given.scenario, name, given.days)
    with server(given.scenario, 30) as port:
        crowd(port, name)
    with server(given.scenario, 30) as port:
        paced(port, name, given.paced)


if __name__ == "__main__":
    main()
