"""Exporting a study."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import StudyOption, progress_bar, tell, warn


def export(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    publication: Annotated[
        bool, typer.Option("--publication", help="Leave out everyone who has not agreed to reuse.")
    ] = False,
    identified: Annotated[
        bool, typer.Option("--identified", help="Add names, contacts, true dates and typed text.")
    ] = False,
    study: StudyOption = None,
) -> None:
    """Write de-identified tables, RR text, the settings and a methods paragraph to a folder."""
    from engine.study.analysis.updating import analyse_stale
    from engine.study.export.delivery import check_destination, export_folder
    from engine.study.handle import Study

    check_destination(folder)
    with Study.open(study, create=False) as opened:
        with progress_bar("Analysing") as progress:
            analyse_stale(opened, progress=progress)
        with progress_bar("Exporting") as progress:
            plan = export_folder(
                opened, folder, publication=publication, identified=identified, progress=progress
            )
    tell(f"Wrote {folder}: {plan.summary}")
    warn(plan.warnings)
