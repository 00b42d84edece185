"""What the commands share: options, and how they write."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.progress import Progress

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A recording. For WFDB, the .hea file.")]
StudyOption = Annotated[
    Path | None,
    typer.Option("--study", metavar="FILE", help="The study file. Default: the one in your data folder."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Compute on this Dask scheduler's workers, such as tcp://10.0.0.5:8786. They get numbers only.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def print_json(value: Any) -> None:
    print(json.dumps(_without_nan(value), allow_nan=False, default=str), flush=True)


def tell(message: str) -> None:
    """Progress and warnings go to stderr, which leaves stdout to the data."""
    # A full disk under a log file must not end a recording.
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    from rich import console, progress

    terminal = console.Console(stderr=True)
    with progress.Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task(label, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
