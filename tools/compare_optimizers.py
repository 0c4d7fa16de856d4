"""The optimisers on the combi-house at equal budget, over several seeds and a week in each of three seasons.

python tools/compare_optimizers.py [--days 7] [--seeds 5] [--evaluations 6144] [--reference-factor 10]

A gain is the fall of the objective below that of the status quo at 500 W. It is given as a share of the best
gain that any optimiser reaches with the reference budget. The defaults take about half an hour on two cores.
"""

import argparse
import sys

import pandas as pd

import cosim

CONTROLLERS = ("mpc-pso", "mpc-ga", "mpc-gps", "mpc-cma-es")
WEEKS = ("2022-01-10", "2022-04-10", "2022-07-10")


def objective(controller: str, start: str, days: int, seed: int = 0, evaluations: int | None = None) -> float:
    changes = {"controller.evaluations": evaluations} if evaluations else {}
    kpis = cosim.run("combi-house", controller, start=start, days=days, seed=seed, set=changes).kpis
    print(
        start,
        controller,
        f"seed {seed}, {evaluations or 0} evaluations: {kpis.objective:.1f}",
        file=sys.stderr,
    )
    return float(kpis.objective)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--start", nargs="+", default=WEEKS)
    for option, default in (("days", 7), ("seeds", 5), ("evaluations", 6144), ("reference-factor", 10)):
        parser.add_argument(f"--{option}", type=int, default=default)
    given = parser.parse_args()
    rows = []
    for start in given.start:
        baseline = objective("status-quo-500w", start, given.days)
        large = given.evaluations * given.reference_factor
        reference = min(objective(name, start, given.days, evaluations=large) for name in CONTROLLERS)
        print(f"From {start}: 500 W baseline {baseline:.0f}, reference {reference:.0f}", flush=True)
        for name in CONTROLLERS:
            for seed in range(given.seeds):
                reached = objective(name, start, given.days, seed, given.evaluations)
                rows.append((name, start, 100 * (baseline - reached) / (baseline - reference)))
    shares = pd.DataFrame(rows, columns=["controller", "start", "share"])
    table = shares.groupby(["controller", "start"], sort=False).share.agg(["mean", "min", "max"])
    print("\nPer cent of the reference gain", table.round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main()
