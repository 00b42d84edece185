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
    make_new_files_private()
    keep_identities_out_of_logs()
    try:
        try:
            app(_command_first(sys.argv[1:]), prog_name="exertlab")
        finally:
            _flush_output()
    except ExertlabError as error:
        sys.exit(f"Error: {error}")
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            sys.exit(f"Error: {error.filename or 'Reading or writing failed'}: {error.strerror}.")
        # Typer puts its own hook in place of ours.
        sys.exit(bare_traceback(error))


def _command_first(arguments: list[str]) -> list[str]:
    """Bare exertlab is serve, with serve's options too. A --study before a command is moved behind it."""
    match arguments:
        case ["--study", path, command, *rest] if not command.startswith("-"):
            return [command, *rest, "--study", path]
        case [option, *_] if option.startswith("--") and option not in ("--help", "--version"):
            return ["serve", *arguments]
    return arguments


def _flush_output() -> None:
    """Now, since Python would meet a full disk only on its way out, and print a traceback."""
    try:
        print(end="", flush=True)
    except OSError as error:
        sys.stdout = None
        if not isinstance(error, BrokenPipeError):
            raise
