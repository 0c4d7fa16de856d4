"""Set up .venv if needed, install the project into it, and run the demo or every check.

    python tools/dev.py demo [options of cosim demo]
    python tools/dev.py test [options of pytest]

It needs nothing but Python 3.11 or later. Without a C compiler it installs the ziglang extra.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")


def run(*command: "str | Path", folder: Path = ROOT) -> int:
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    return subprocess.run(command, cwd=folder, env={**os.environ, "PATH": path}).returncode


def has_c_compiler() -> bool:
    return any(shutil.which(name) for name in [*os.environ.get("CC", "").split()[:1], "cc", "gcc", "clang"])


def install(extras: "list[str]") -> None:
    """Install once for each content of pyproject.toml and each choice of extras."""
    if not has_c_compiler():
        extras = [*extras, "ziglang"]
    wanted = f".[{','.join(extras)}]" if extras else "."
    project = (ROOT / "pyproject.toml").read_bytes() + f"{wanted} {ROOT}".encode()
    stamp = VENV / f"installed-{hashlib.sha256(project).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", file=sys.stderr, flush=True)
    has_pip = PYTHON.exists() and run(PYTHON, "-c", "import pip") == 0
    if not has_pip and run(sys.executable, "-m", "venv", VENV) != 0:
        sys.exit("Cannot create .venv. On Debian and Ubuntu, install python3-venv.")
    if (
        run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", wanted)
        != 0
    ):
        sys.exit("The installation failed; pip's message is above.")
    stamp.touch()


def demo(options: "list[str]") -> int:
    install([])
    return run(SCRIPTS / "cosim", "demo", *options, folder=Path.cwd())


def test(options: "list[str]") -> int:
    install(["dev"])
    checks = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
        ["pytest", "-n", "2", *options],
    ]
    failed = []
    for tool, *arguments in checks:
        name = " ".join([tool, *arguments])
        print(f"\n== {name}", flush=True)
        if run(SCRIPTS / tool, *arguments) != 0:
            failed.append(name)
    print("\nFailed: " + "; ".join(failed) if failed else "\nAll checks passed.")
    return 1 if failed else 0


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - whatever Python the user has runs this file
        sys.exit("home-cosim needs Python 3.11 or later.")
    commands = {"demo": demo, "test": test}
    if not arguments or arguments[0] not in commands:
        print(__doc__)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    try:
        return commands[arguments[0]](arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
