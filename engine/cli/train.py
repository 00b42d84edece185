"""Training a model and scoring it on people that it has not seen."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import JsonOption, SchedulerOption, StudyOption, print_json, progress_bar, tell, warn
from engine.errors import InputError


def train(
    table: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A table with participant, label and features.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(help="Learn from the study: rpe, zone, intensity, halves or quarters.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as svm-rbf. Default: the one for the table.")
    ] = None,
    split: Annotated[
        str, typer.Option(help="What is held out: participant, or row, which is optimistic.")
    ] = "participant",
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    permutations: Annotated[int, typer.Option(metavar="N", help="Shuffles for the permutation test.")] = 0,
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="Add importance and the learning curve.")
    ] = False,
    unit: Annotated[
        str | None, typer.Option(help="A row for each of: windows (default) or segments.")
    ] = None,
    relative: Annotated[bool, typer.Option("--relative", help="Features as changes from rest.")] = False,
    save: Annotated[str | None, typer.Option(metavar="NAME", help="Keep the model in the study.")] = None,
    test_study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score on this second study instead.")
    ] = None,
    as_json: JsonOption = False,
    study: StudyOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Train a model, and score it beside chance, heart rate alone and the α1 rule."""
    from engine.folders import default_study_path
    from engine.formats.source import SourceFile
    from engine.jobs.cluster import workers_at
    from engine.models.fitting import Fitting
    from engine.models.spec import TrainingSpec
    from engine.models.table import TableRecipe
    from engine.models.validation import validate, validate_on
    from engine.store.copies import finished_folds_folder
    from engine.study.analysis.updating import analyse_stale
    from engine.study.handle import Study
    from engine.study.modelling.feature_tables import csv_table, study_table
    from engine.study.modelling.saved_models import save_model

    if (table is None) == (target is None):
        raise InputError("Give either --table CSV or --target rpe, zone, intensity, halves or quarters.")
    if table and (unit or relative or test_study):
        raise InputError("A --table is used as given: --unit, --relative and --test-study go with --target.")
    choices = {"model": model, "split": split, "seed": seed, "permutations": permutations}
    spec = TrainingSpec.from_values(choices | {"diagnostics": diagnostics}, source="The options")
    with ExitStack() as stack:
        workers, other = stack.enter_context(workers_at(scheduler)), None
        if table:
            features = csv_table(SourceFile.from_path(table))
            opened = None if save is None else stack.enter_context(Study.open(study))
        else:
            wanted = {"target": target, "unit": unit or "windows", "relative_to_rest": relative}
            recipe = TableRecipe.from_values(wanted, source="The options")
            opened = stack.enter_context(Study.open(study, create=False))
            with progress_bar("Analysing") as progress:
                analyse_stale(opened, progress=progress, workers=workers)
            with progress_bar("Measuring") as progress:
                features = study_table(opened, recipe, progress=progress)
            if test_study:
                with Study.open(test_study, create=False) as second:
                    if second.path.samefile(opened.path):
                        raise InputError("--test-study must be another study than the one trained on.")
                    analyse_stale(second, workers=workers)
                    other = replace(study_table(second, recipe), title=test_study.name)
        # A table of no study has its finished folds kept in the user's own data folder.
        folder = finished_folds_folder(opened.path if opened else default_study_path())
        fitting = Fitting(workers=workers, folder=folder)
        with progress_bar("Training") as progress:
            validation = (
                validate_on(features, other, spec, progress=progress, fitting=fitting)
                if other
                else validate(features, spec, progress=progress, fitting=fitting)
            )
        warn(validation.warnings)
        if as_json:
            print_json(validation.summary())
        else:
            print(validation.in_words())
        if opened and save is not None:
            save_model(opened, save, features, spec, validation)
            tell(f"Saved as {save}.")
