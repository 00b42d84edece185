"""Writing a report."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated
from uuid import uuid4

import typer

from engine.cli.options import StudyOption, progress_bar, tell
from engine.errors import InputError


def report(
    file: Annotated[
        Path | None, typer.Argument(metavar="[OUT]", help="The HTML file. Default: stdout.")
    ] = None,
    session: Annotated[
        int | None, typer.Option(metavar="ID", help="A session_id from 'exertlab results sessions'.")
    ] = None,
    participant: Annotated[str | None, typer.Option(metavar="CODE", help="A participant's code.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The same as OUT.")] = None,
    study: StudyOption = None,
) -> None:
    """Write a report of the study, a session or a participant, as one HTML file."""
    from engine.reports import build_report
    from engine.study.analysis.results import sessions_table
    from engine.study.analysis.updating import analyse_stale
    from engine.study.enrolment.participants import find_code
    from engine.study.handle import Study
    from engine.study.review.recovery import session_row

    if file and out:
        raise InputError(f"Two files are named, {file} and {out}. Give only one.")
    target = file or out
    if target:
        _check_target(target)
    with Study.open(study, create=False) as opened:
        with progress_bar("Analysing") as progress:
            analyse_stale(opened, progress=progress)
        html = build_report(opened, session_id=session, code=participant)
        where = {"path": str(target.resolve())} if target else {}
        # Under the participant, so that erasing them also erases a file name that may hold their name.
        subject = find_code(opened, participant) if participant else None
        if session is not None:
            subject = session_row(sessions_table(opened), session)["participant"].item()
        opened.note_event("report", subject=subject, session_id=session, **where)
    if target is None:
        sys.stdout.write(html)
        return
    _write_whole(target, html)
    tell(f"Wrote {target}")


def _check_target(target: Path) -> None:
    """A slip of the hand must not replace the study or a recording."""
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write the report to {target}: the name must end in .html or .htm.")


def _write_whole(target: Path, html: str) -> None:
    partial = target.with_name(f".{uuid4().hex}.partial")
    try:
        partial.write_bytes(html.encode())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write the report to {target}: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
