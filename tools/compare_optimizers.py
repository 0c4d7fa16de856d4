"""The optimisers on the combi-house at equal budget, over several seeds and a week in each of three seasons.

python tools/compare_optimizers.py [--days 7] [--seeds 5] [--evaluations 6144] [--reference-factor 10]

A gain is the fall of the objective below that of the status quo at 500 W. It is given as a share of the best
gain that any optimiser reaches with the reference budget. The defaults take 15 minutes on two cores.
"""

import argparse
import sys

import pandas as pd

import cosim

CONTROLLERS = ["mpc-pso", "mpc-ga", "mpc-gps", "mpc-cma-es"]
WEEKS = ["2022-01-10", "2022-04-10", "2022-07-10"]


def objectives(given: argparse.Namespace, vary: dict[str, list[object]]) -> pd.DataFrame:
    table = cosim.sweep("combi-house", {"time.start": given.start, **vary}, days=given.days).summary
    if table["error"].any():
        sys.exit(table["error"].max())
    return table.rename(columns={"time.start": "week", "controller.name": "controller"}).astype({"week": str})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--start", nargs="+", default=WEEKS)
    for option, default in (("days", 7), ("seeds", 5), ("evaluations", 6144), ("reference-factor", 10)):
        parser.add_argument(f"--{option}", type=int, default=default)
    given = parser.parse_args()

    def searched(evaluations: int, seeds: int) -> pd.DataFrame:
        vary = {"controller": CONTROLLERS, "controller.evaluations": [evaluations], "seed": [*range(seeds)]}
        return objectives(given, vary)

    baselines = objectives(given, {"controller": ["status-quo", "status-quo-500w"]})
    runs = searched(given.evaluations, given.seeds)
    large = searched(given.evaluations * given.reference_factor, 1)
    for title, table in (("Baselines", baselines), ("Mean", runs), ("With the reference budget", large)):
        print(title, table.pivot_table("objective", "controller", "week").round(), sep="\n", end="\n\n")
    baseline = runs["week"].map(
        baselines.query("controller == 'status-quo-500w'").set_index("week").objective
    )
    reference = runs["week"].map(large.groupby("week").objective.min())
    runs["share"] = 100 * (baseline - runs.objective) / (baseline - reference)
    table = runs.groupby(["controller", "week"]).share.agg(["mean", "min", "max"])
    print("Per cent of the reference gain", table.round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main()
