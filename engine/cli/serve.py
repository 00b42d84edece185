"""Commands that open the dashboard."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import StudyOption, progress_bar, tell
from engine.folders import default_study_path, demo_study_path

PortOption = Annotated[
    int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free one.")
]
NoBrowserOption = Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")]


def serve(
    study: StudyOption = None,
    port: PortOption = None,
    no_browser: NoBrowserOption = False,
    name: Annotated[
        str | None, typer.Option(help="Your name for the audit trail, when you work alone.")
    ] = None,
    login: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Serve a team, who sign in with the provider in this file."),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Listen here. Default: 127.0.0.1. Beyond loopback it needs --login."
        ),
    ] = None,
) -> None:
    """Open the dashboard."""
    # -P: a folder called dashboard or engine where the user stands must not be imported instead.
    command = [sys.executable, "-P", "-m", "dashboard", str((study or default_study_path()).absolute())]
    options = {"port": port, "name": name, "login": login, "host": host}
    command += [f"--{option}={value}" for option, value in options.items() if value is not None]
    command += ["--no-browser"] if no_browser else []
    if os.name != "nt":
        os.execv(sys.executable, command)
    with suppress(KeyboardInterrupt):
        raise typer.Exit(subprocess.call(command))


def demo(
    study: StudyOption = None,
    port: PortOption = None,
    no_browser: NoBrowserOption = False,
    build_only: Annotated[bool, typer.Option("--build-only", help="Build it and stop.")] = False,
) -> None:
    """Build a study of simulated riders, apart from your own, and open it."""
    from engine.study.demo.build import build_demo
    from engine.study.handle import Study

    path = study or demo_study_path()
    with Study.open(path) as opened, progress_bar("Building the demo") as progress:
        build_demo(opened, progress=progress)
    tell(f"The demo study, of simulated riders, is at {path}")
    if not build_only:
        serve(path, port, no_browser)
