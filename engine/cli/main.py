"""The exertlab command's entry point, and its list of commands."""

import io
import sys
from typing import Annotated

import typer

from engine.cli import (
    backups,
    beats,
    devices,
    erase,
    export,
    files,
    imports,
    integrity,
    record,
    report,
    results,
    serve,
    train,
    users,
)
from engine.errors import ExertlabError
from engine.logs import bare_traceback, keep_identities_out_of_logs
from engine.private_files import make_new_files_private
from engine.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(serve.serve)
app.command()(serve.demo)
app.command()(files.inspect)
app.command()(files.analyze)
app.command()(beats.beats)
app.add_typer(imports.app, name="import")
app.command()(record.record)
app.command()(devices.devices)
app.command()(results.results)
app.command()(report.report)
app.command()(train.train)
app.command()(export.export)
app.command()(backups.backup)
app.command()(backups.restore)
app.command()(integrity.verify)
app.command()(integrity.lock)
app.command()(integrity.unlock)
app.command()(erase.erase)
app.add_typer(users.app, name="users")


@app.callback(invoke_without_command=True)
def _top_level(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Measure exercise fatigue from a chest strap. With no command, opens the dashboard."""
    if version:
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve.serve()


def main() -> None:
    # Redirected output on Windows would be in a code page that has no α.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = sys.argv[1:]
    # Bare exertlab is serve, with serve's options too.
    if arguments and arguments[0].startswith("--") and arguments[0] not in ("--help", "--version"):
        arguments = ["serve", *arguments]
    make_new_files_private()
    keep_identities_out_of_logs()
    try:
        app(arguments, prog_name="exertlab")
    except ExertlabError as error:
        sys.exit(f"Error: {error}")
    # Typer puts its own hook in place of ours.
    except Exception as error:
        sys.exit(bare_traceback(error))
