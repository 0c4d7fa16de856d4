"""A real scheduler and two workers on loopback. Each wait is for an event; its deadline only ends a hang."""

import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import cosim

distributed = pytest.importorskip("distributed")

EXAMPLES = Path(__file__).parents[3] / "examples"


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, the workers by process id, and the folder that they work in."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, env=os.environ | {"COSIM_CACHE": str(folder)}))
        return processes[-1]

    try:
        file = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
        workers = [start("worker", address, *options) for _ in range(2)]
        with distributed.Client(address, timeout=300, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, {worker.pid: worker for worker in workers}, folder
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_changes_nothing_in_the_table(tap, cluster, tmp_path, started):
    address, workers, folder = cluster
    vary = {"controller.flow": [1, 2, 3, 4, 13, 5], "inputs.rain.file": ["dry.csv", "wet.csv"]}
    fixed = {"controller.log": str(tmp_path), "controller.gate": str(tmp_path)}
    with ThreadPoolExecutor(1) as background:
        running = background.submit(
            cosim.sweep, tap, vary, set=fixed, scheduler=address, out=tmp_path / "far"
        )
        try:
            # A case with a flow of 3 waits at the gate, so its worker is sure to be in the middle of it.
            wait_for(lambda: running.done() or any(flow == "3" for flow, *_ in started()))
            assert not running.done(), running.result()
            victim = next(int(pid) for flow, pid, _ in started() if flow == "3")
            Path.cwd().rename(tmp_path / "hidden")
            workers[victim].kill()
            workers[victim].wait()
        finally:
            (tmp_path / "open").touch()
        far = running.result()
    log = started()
    assert sum(flow == "3" for flow, *_ in log) == 3
    copies = {(pid, place) for _, pid, place in log}
    assert len(copies) == len(dict(copies)) and all(folder in Path(place).parents for _, place in copies)
    wait_for(lambda: not any(Path(place).exists() for pid, place in copies if int(pid) != victim))

    (tmp_path / "hidden").rename(tmp_path / "home")
    near = cosim.sweep(tap, vary, set=fixed, workers=1, out=tmp_path / "near")
    assert far.kpis["energy"].tolist() == [10, 1010, 20, 1020, 30, 1030, 40, 1040, 50, 1050]
    pd.testing.assert_frame_equal(far.summary, near.summary, check_exact=True)
    assert (far.folder / "summary.csv").read_bytes() == (near.folder / "summary.csv").read_bytes()


def test_a_comparison_of_a_modelica_model_runs_on_the_cluster_as_it_does_here(cluster, tmp_path):
    home = shutil.copytree(EXAMPLES / "own_model", tmp_path / "home")
    arguments = (home / "scenario.toml", ["thermostat"])
    far = cosim.compare(*arguments, days=1, scheduler=cluster[0], out=tmp_path / "out")
    near = cosim.compare(*arguments, days=1)
    pd.testing.assert_frame_equal(far.kpis, near.kpis, check_exact=True)
    stored = cosim.open_result(tmp_path / "out/thermostat")
    assert stored.scenario.fmus["heater"].source == (home / "WaterHeater.mo").resolve()
    assert stored.info["hashes"] == near.results["thermostat"].info["hashes"]
