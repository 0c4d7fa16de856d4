"""A calibration's cost beside FMPy with scipy, and how often its intervals cover known parameters.

python tools/benchmarks/calibration.py [speed | coverage]

All data are synthetic, from the exact solution of a 2R2C building.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.signal import StateSpace, lfilter, lsim

import cosim
from cosim.compiler import compile_model

MODEL = """model Box
  parameter Real Ro = 0.01, Ri = 0.001, Cw = 1e7, Ci = 1e6, Aw = 1, Ai = 1;
  input Real T_out, P, sun;
  Real Tw(start=20, fixed=true);
  output Real Ti(start=20, fixed=true);
equation
  Cw*der(Tw) = (T_out - Tw)/Ro + (Ti - Tw)/Ri + Aw*sun;
  Ci*der(Ti) = (Tw - Ti)/Ri + P + Ai*sun;
end Box;"""
TRUTH = {"Ro": 0.018, "Ri": 0.003, "Cw": 1.5e7, "Ci": 2e6, "Aw": 0.8, "Ai": 0.4, "Tw": 17.0}
BOUNDS = [[1e-3, 1], [1e-4, 0.1], [1e5, 1e8], [1e4, 1e8], [0, 5], [0, 5], [10, 30]]
NOISE, STEP, TRIALS = 0.1, 1800.0, 100


def exact_data(rows: int) -> pd.DataFrame:
    seconds = STEP * np.arange(rows)
    day = np.sin(2 * np.pi * seconds / 86400)
    drive = {"T_out": 5 + 5 * day, "P": 1500.0 * (np.arange(rows) // 35 % 2), "sun": 400 * day.clip(0)}
    Ro, Ri, Cw, Ci, Aw, Ai, Tw = TRUTH.values()
    a = np.array([[-1 / Ro - 1 / Ri, 1 / Ri], [1 / Ri, -1 / Ri]]) / [[Cw], [Ci]]
    b = np.array([[1 / Ro, 0, Aw], [0, 1, Ai]]) / [[Cw], [Ci]]
    system = StateSpace(a, b, [[0, 1]], [[0, 0, 0]])
    inside = lsim(system, np.column_stack(list(drive.values())), seconds, [Tw, 20], interp=False)[1]
    return pd.DataFrame({"time": seconds, **drive, "Ti": inside})


def study(folder: Path, data: pd.DataFrame, **calibration: int) -> dict[str, Any]:
    data.to_csv(folder / "data.csv", index=False)
    return {
        "model": {"model": "Box", "source": folder / "Box.mo"},
        "data": {"file": folder / "data.csv"},
        "inputs": {name: name for name in ("T_out", "P", "sun")},
        "outputs": {"Ti": "Ti"},
        "fit": dict(zip(TRUTH, BOUNDS, strict=True)),
        "calibration": calibration,
    }


def by_hand(folder: Path, data: pd.DataFrame) -> tuple[float, int]:
    """The script that a user would write: one start, on the same FMU. Gives the RMSE and the runs."""
    unpacked = fmpy.extract(compile_model("Box", [folder / "Box.mo"]).fmu(), folder / f"fmu{len(data)}")
    description = fmpy.read_model_description(unpacked)
    instance = fmpy.instantiate_fmu(unpacked, description)
    drive, runs = data.drop(columns="Ti").to_records(index=False), 0

    def residuals(values: Any) -> Any:
        nonlocal runs
        runs += 1
        instance.reset()
        result = fmpy.simulate_fmu(
            unpacked,
            stop_time=drive["time"][-1],
            output_interval=STEP,
            relative_tolerance=1e-8,
            start_values=dict(zip(TRUTH, values, strict=True)),
            input=drive,
            model_description=description,
            fmu_instance=instance,
        )
        return result["Ti"] - data["Ti"].to_numpy()

    start = [0.01, 0.001, 1e7, 1e6, 1, 1, 20]
    found = least_squares(residuals, start, bounds=np.transpose(BOUNDS), x_scale=start, diff_step=1e-5)
    return float(np.sqrt(np.mean(found.fun**2))), runs


def speed(folder: Path) -> None:
    cosim.calibrate(study(folder, exact_data(50)))  # builds the FMU and loads the libraries
    print("rows  method                                CPU s  runs  RMSE")
    for rows in (300, 3000):
        data = exact_data(rows)
        data["Ti"] += np.random.default_rng(0).normal(0, NOISE, rows)
        for label, options in (("4 starts and ranking", {}), ("1 start", {"starts": 1, "trajectories": 0})):
            began = time.process_time()
            result = cosim.calibrate(study(folder, data, **options))
            figures = f"{result.info['search']['runs']:5} {result.outputs.loc['Ti', 'rmse']:.5f}"
            print(f"{rows:5} calibrate, {label:26} {time.process_time() - began:5.1f} {figures}")
        began = time.process_time()
        error, runs = by_hand(folder, data)
        print(
            f"{rows:5} {'FMPy and scipy, 1 start':37} {time.process_time() - began:5.1f} {runs:5} {error:.5f}"
        )


def coverage(folder: Path) -> None:
    exact, truth, random = exact_data(200), pd.Series(TRUTH), np.random.default_rng(0)
    print(f"Share of 95 % intervals that hold the true value, in {TRIALS} fits of 7 parameters to 200 rows")
    for memory in (0.0, 0.5, 0.9):
        covered = []
        for _ in range(TRIALS):
            noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(0, NOISE, len(exact)))
            noisy = study(folder, exact.assign(Ti=exact["Ti"] + noise), starts=1, trajectories=0)
            fitted = cosim.calibrate(noisy).parameters
            covered.append((fitted["low"] <= truth) & (truth <= fitted["high"]))
        shares = np.mean(covered, axis=0)
        print(f"autocorrelation {memory}: {shares.mean():.1%} ({min(shares):.0%} to {max(shares):.0%})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        Path(name, "Box.mo").write_text(MODEL)
        for part in sys.argv[1:] or ["speed", "coverage"]:
            {"speed": speed, "coverage": coverage}[part](Path(name))
