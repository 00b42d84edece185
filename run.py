"""Install Exertlab into .venv, then run it. Needs only Python.

python run.py            opens the dashboard
python run.py test       runs the tests
python run.py tools      installs the developers' tools too
python run.py demo       anything else goes to the exertlab command
"""

import hashlib
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
# Each includes those before it.
TARGETS = (".", ".[test]", ".[dev]")


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            f"Exertlab needs Python 3.11 or newer; this is {sys.version.split()[0]}. See python.org/downloads."
        )
    arguments = sys.argv[1:]
    if arguments == ["tools"]:
        install(".[dev]")
    elif arguments[:1] == ["test"]:
        install(".[test]")
        os.chdir(ROOT)
        hand_over(
            ["-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal", *arguments[1:]]
        )
    else:
        install(".")
        hand_over(["-P", "-m", "engine.cli", *arguments])


def install(target: str) -> None:
    """Once, and again when the pins change or the folder has moved."""
    if any(marker(wider).exists() for wider in TARGETS[TARGETS.index(target) :]) and PYTHON.exists():
        return
    print("Installing Exertlab. This takes a few minutes, once.", file=sys.stderr)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-m", "pip", "--version"], stdout=subprocess.DEVNULL):
        advice = "On Debian or Ubuntu, install the python3-venv package first."
        run_step([sys.executable, "-m", "venv", "--clear", str(VENV)], advice)
    wanted = ["--quiet", "--constraint", "constraints.txt", "--editable", target]
    # uv is many times quicker, but does not read pip's settings, so pip has the last word.
    uv = shutil.which("uv") if target == ".[dev]" else None
    if not uv or subprocess.call([uv, "pip", "install", "--python", str(PYTHON), *wanted], cwd=ROOT):
        pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
        run_step([*pip, *wanted], "Check the network and try again.")
    marker(target).touch()


def marker(target: str) -> Path:
    """The file that says that this target is installed, here and with today's pins."""
    pins = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    return VENV / f"installed-{hashlib.sha256(bytes(ROOT) + pins + target.encode()).hexdigest()[:12]}"


def run_step(command: list[str], advice: str) -> None:
    # To stderr, because stdout may be a CSV on its way to a file.
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"The installation failed, for the reason above. {advice}")


def hand_over(arguments: list[str]) -> None:
    """Becoming the program lets it get Ctrl+C and other signals itself. Windows cannot do that."""
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    with suppress(KeyboardInterrupt):
        sys.exit(subprocess.call([PYTHON, *arguments]))


if __name__ == "__main__":
    main()
