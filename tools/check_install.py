"""Install the last commit outside the checkout, and run the demo and a day of each scenario and controller.

python tools/check_install.py wheel|git [PYTHON]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LIST_PAIRS = """import cosim
for row in cosim.catalogue().query("kind == 'controller'").itertuples():
    print(f"{row.scenario},{row.name}")
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("route", choices=["wheel", "git"])
    parser.add_argument("python", nargs="?", default=sys.executable)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

        def run(*command: str | Path) -> str:
            began, environment = time.perf_counter(), os.environ | {"COSIM_CACHE": str(folder / "cache")}
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            shown = " ".join([Path(command[0]).name, *(str(word).split("\n")[0] for word in command[1:])])
            print(f"{time.perf_counter() - began:6.1f} s  {shown}", flush=True)
            if done.returncode or "Warning" in done.stderr:
                sys.exit(done.stdout + done.stderr)
            return done.stdout

        run(given.python, "-m", "venv", "venv")
        source: str | Path = f"git+{ROOT.as_uri()}"
        if given.route == "wheel":
            run(scripts / "pip", "wheel", "--no-deps", source)
            [source] = folder.glob("*.whl")
        run(scripts / "pip", "install", source)
        for arguments in (["--help"], ["demo"], ["demo", "--force"]):
            run(scripts / "cosim", *arguments)
        for pair in run(scripts / "python", "-c", LIST_PAIRS).split():
            scenario, controller = pair.split(",")
            run(scripts / "cosim", "run", scenario, "--controller", controller, "--days", "1")
    print("All ran.")


if __name__ == "__main__":
    main()
