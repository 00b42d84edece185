"""What asking for help imports. Only a new process can show it."""

import contextlib
import io
import json
import subprocess
import sys
from collections.abc import Iterator

SCIENTIFIC = {
    *("numpy", "pandas", "scipy", "sklearn", "statsmodels", "neurokit2", "sleepecg", "matplotlib"),
    *("pyarrow", "duckdb", "streamlit", "plotly", "joblib", "dask", "distributed"),
}


def help_imports() -> tuple[list[str], list[str]]:
    """Every command, and the scientific libraries that are loaded once each has printed its help."""
    done = subprocess.run([sys.executable, "-P", __file__], stdout=subprocess.PIPE, check=True)
    commands, libraries = json.loads(done.stdout)
    return commands, libraries


def _paths(command: object, *path: str) -> Iterator[tuple[str, ...]]:
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from _paths(child, *path, name)


def _ask_every_command() -> None:
    from typer.main import get_command

    from engine.cli.main import app, main

    answered = []
    for path in _paths(get_command(app)):
        sys.argv = ["exertlab", *path, "--help"]
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main()
        assert printed.getvalue().startswith("Usage:"), path
        answered.append(" ".join(path))
    print(json.dumps([answered, sorted(SCIENTIFIC & sys.modules.keys())]))


if __name__ == "__main__":
    _ask_every_command()
