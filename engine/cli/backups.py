"""The backup and restore commands."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import StudyOption, tell


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup to write, best on another disk.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", "--force", help="Replace FILE if it exists.")
    ] = False,
    study: StudyOption = None,
) -> None:
    """Copy the whole study to one file, also while the dashboard or a recording has it open."""
    from engine.folders import default_study_path
    from engine.study.administration.backups import back_up_file

    print(f"Backed up to {back_up_file(study or default_study_path(), file, overwrite=overwrite)}")


def restore(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The backup. It is checked, and never changed.")
    ],
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", "--force", help="Replace an existing study, which is kept as a copy."),
    ] = False,
    study: StudyOption = None,
) -> None:
    """Make a study from a backup. An existing study is replaced only with --overwrite."""
    from engine.folders import default_study_path
    from engine.study.administration.restoring import restore_file

    target = study or default_study_path()
    restored = restore_file(file, target, overwrite=overwrite)
    for note in restored.notes:
        tell(f"Note: {note}")
    print(f"Restored {target}: participants {restored.participants}, sessions {restored.sessions}.")
