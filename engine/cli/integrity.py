"""Verifying a study, and locking it against changes."""

from typing import Annotated

import typer

from engine.cli.options import StudyOption, progress_bar, tell

ReasonOption = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why, for the audit trail.")]


def verify(
    study: StudyOption = None,
    expect: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A head printed earlier, which must still be in the audit trail."),
    ] = None,
) -> None:
    """Check references, raw data and the audit trail. Exits with 1 if anything is wrong."""
    from engine.errors import StudyError
    from engine.study.administration.verification import describe_checked, verify_file

    with progress_bar("Verifying") as progress:
        found = verify_file(study, expect=expect, progress=progress)
    if found.problems:
        print(*found.problems, sep="\n", flush=True)
        raise StudyError(
            "The study failed verification. Keep this file as it is, and restore a backup that passes."
        )
    print(f"The study is sound. {describe_checked(found)}")
    if found.head_entry:
        print(f"Head of the audit trail: entry {found.head_entry}, hash {found.head_hash}")


def lock(reason: ReasonOption, study: StudyOption = None) -> None:
    """Lock the study against changes. It can still be read, analysed, exported and backed up."""
    from engine.study.administration.lock import lock_study
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        lock_study(opened, reason)
        tell(f"{opened.path} is locked.")


def unlock(reason: ReasonOption, study: StudyOption = None) -> None:
    """Allow changes to a locked study again."""
    from engine.study.administration.lock import unlock_study
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        unlock_study(opened, reason)
        tell(f"{opened.path} is unlocked.")
