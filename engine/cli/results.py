"""Printing a study's tables."""

import sys
from typing import Annotated

import typer

from engine.cli.options import SchedulerOption, StudyOption, progress_bar


def results(
    table: Annotated[str, typer.Argument(help="Such as participants, sessions or segments.")],
    study: StudyOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Print a table as CSV, after analysing whatever is stale."""
    from engine.jobs.cluster import workers_at
    from engine.spreadsheet import to_csv
    from engine.study.analysis.updating import analyse_stale
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        with workers_at(scheduler) as workers, progress_bar("Analysing") as progress:
            analyse_stale(opened, progress=progress, workers=workers)
        sys.stdout.write(to_csv(opened.results(table)))
