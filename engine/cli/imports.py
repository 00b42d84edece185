"""The import commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from engine.cli.hint_options import with_hint_options
from engine.cli.options import StudyOption, progress_bar, tell, warn

if TYPE_CHECKING:
    from engine.formats.hints import Hints

app = typer.Typer(help="Add data to a study, which is created if it is missing.", no_args_is_help=True)


@app.command()
def actes(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Holds subject-info.csv and test_measure.csv.")
    ],
    study: StudyOption = None,
) -> None:
    """Import the ACTES bike tests. Riders who are in the study already are skipped."""
    from engine.formats.actes import read_actes_folder
    from engine.study.handle import Study
    from engine.study.importing.actes import check_riders, import_actes

    riders = read_actes_folder(folder)
    check_riders(riders)
    with Study.open(study) as opened, progress_bar("Importing") as progress:
        outcome = import_actes(opened, riders, progress=progress)
    for rider in riders:
        warn(f"{rider.code}: {warning}" for warning in rider.recording.warnings)
    for reason in outcome.skipped:
        tell(f"Skipped: {reason}")
    print(f"Imported {len(outcome.imported)} of {len(riders)} ACTES riders into {opened.path}")


@app.command("rr", short_help="The same as `import files`.")
@app.command()
@with_hint_options
def files(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders or zips of them.")
    ],
    study: StudyOption = None,
    participant: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Created if new. Default: from each file's or folder's name."),
    ] = None,
    stages: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="A table of stages, with power and RPE.")
    ] = None,
    rpe_scale: Annotated[
        str | None, typer.Option(metavar="SCALE", help="Of the table's ratings: cr10 (default) or borg.")
    ] = None,
    protocol: Annotated[
        str | None, typer.Option(metavar="NAME", help="Lay out the stages of this protocol, such as step.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How far into the recording the first stage begins: 90 or 1:30."),
    ] = None,
    sex: Annotated[
        str | None, typer.Option("--sex", metavar="SEX", help="female or male; some protocols need it.")
    ] = None,
    weight_kg: Annotated[float | None, typer.Option(metavar="KG", help="Some protocols need it.")] = None,
    attach_to: Annotated[
        int | None, typer.Option(metavar="SESSION", help="Add the files to the session with this session_id.")
    ] = None,
    *,
    hints: "Hints",
) -> None:
    """Import beats, ECG, EMG or gas, each file as its participant's next visit. A bad file stops no other."""
    from engine.study.importing.request import FileResult, ImportRequest, import_files

    def report(result: FileResult) -> None:
        if result.imported:
            print(result.line, flush=True)
        else:
            tell(result.line)
        for note in result.notes:
            tell(note)

    request = ImportRequest(
        files=paths,
        attach_to=attach_to,
        hints=hints,
        participant=participant,
        stage_table=stages,
        rpe_scale=rpe_scale,
        protocol=protocol,
        start=start,
        sex=sex,
        weight_kg=weight_kg,
    )
    with progress_bar("Importing") as progress:
        results = import_files(study, request, report=report, progress=progress)
    outcomes = [result.outcome for result in results]
    if len(outcomes) > 1:
        tell(", ".join(f"{outcomes.count(name)} {name}" for name in ("imported", "skipped", "failed")) + ".")
    if "failed" in outcomes:
        raise typer.Exit(1)


@app.command()
def participants(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="CSV or xlsx with the column code, and any of name, birth_date, sex, weight_kg, height_cm, "
            "consent_date, contact, group.",
        ),
    ],
    study: StudyOption = None,
    dates: Annotated[
        Literal["day-first", "month-first"] | None,
        typer.Option(help="How to read 03/04/1991, where no other date in the file shows it."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as cp1250, where names come out misspelt.")
    ] = None,
) -> None:
    """Enrol people from a list. One bad row stops them all."""
    from engine.study.enrolment.roster import import_roster

    roster, plan = import_roster(study, file, dates=dates, encoding=encoding)
    warn(roster.warnings)
    actions = [row.action for row in plan]
    print(
        f"Participants in {roster.name}: {actions.count('add')} added, "
        f"{actions.count('complete')} filled in, {actions.count('keep')} already in the study"
    )


@app.command()
def references(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="CSV or xlsx with the column participant, and columns such as vt1_hr, vt2_power, lt1_time.",
        ),
    ],
    study: StudyOption = None,
) -> None:
    """Add ventilatory or lactate thresholds to tests already in the study. One bad row stops them all."""
    from engine.formats.reference_table import read_reference_table
    from engine.formats.source import SourceFile
    from engine.study.handle import Study
    from engine.study.importing.reference_import import import_references

    source = SourceFile.from_path(file)
    rows = read_reference_table(source)
    with Study.open(study, create=False) as opened:
        plan = import_references(opened, rows, name=source.name)
    print(f"Reference thresholds in {source.name}: {plan.summary}")
