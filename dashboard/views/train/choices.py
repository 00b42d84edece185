"""What to train: the data, the model, and the folded settings."""

from pathlib import Path
from typing import Any

import streamlit as st

from dashboard.widgets.messages import plain
from dashboard.widgets.pickers import pick
from dashboard.widgets.progress import analysed_study
from engine.formats.source import SourceFile
from engine.limits import MAX_TEXT_BYTES, MEGABYTE
from engine.models.classifiers import MODELS
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable, TableRecipe, Target
from engine.models.targets import TARGET_MEANINGS, TARGET_TITLES
from engine.study.handle import Study
from engine.study.modelling.feature_tables import available_targets, csv_table, scalcione_table
from engine.study.modelling.training_job import TrainingRequest

_STUDY, _CSV, _EXAMPLE = "This study", "A table (CSV)", "Example: Scalcione's table"
_DEFAULT = "default"
_CHOICE_PX = 340
_SPLITS = {"participant": "Whole participants", "row": "Single rows (optimistic)"}
_UNITS = {"windows": "Sliding window", "segments": "Segment of a stage"}
_TABLE_LAYOUT = "One row for each observation, with the columns participant, label, and one for each feature."


def ask_request() -> TrainingRequest | None:
    """None while something is missing, which the page then says."""
    study = analysed_study()
    targets = available_targets(study)
    sources = [_STUDY, _CSV, _EXAMPLE] if None in targets.values() else [_EXAMPLE, _STUDY, _CSV]
    # Not columns, which cut the choices short on a tablet: these wrap.
    row = st.container(horizontal=True)
    with row.container(width=_CHOICE_PX):
        source = pick("Learn from", sources, "data")
    target = None
    if source == _STUDY:
        with row.container(width=_CHOICE_PX):
            target = _ask_target(targets)
    with row.container(width=_CHOICE_PX):
        model = _ask_model()
    # A bad file is reported after the settings are drawn, so that they are not forgotten.
    file = _ask_file("Table to learn from") if source == _CSV else None
    if source == _EXAMPLE:
        st.caption("Real data from Scalcione 2025: heart-rate variability at three levels of effort.")
    if target:
        st.caption(TARGET_MEANINGS[target])
    if target and (why_not := targets[target]):
        st.info(f"{plain(why_not)} Import or record one, or learn from the example.", icon=":material/info:")
    with st.expander("Settings"):
        spec = _ask_spec()
        recipe = _ask_recipe(target) if target else None
        other = _ask_second_study(study) if target else _ask_file("Second table to test on (optional)")
    data: TableRecipe | FeatureTable | None
    if target:
        data = None if targets[target] else recipe
    elif source == _CSV:
        data = csv_table(file) if file else None
    else:
        data = scalcione_table()
    if data is None:
        return None
    return TrainingRequest(
        data=data,
        spec=TrainingSpec.from_values({"model": model, **spec}),
        test_on=csv_table(other) if isinstance(other, SourceFile) else other,
    )


def _ask_target(targets: dict[Target, str | None]) -> Target:
    return pick(
        "What to predict",
        sorted(targets, key=lambda target: targets[target] is not None),
        "target",
        format_func=lambda target: TARGET_TITLES[target] + (" (not available)" if targets[target] else ""),
        help="Nothing that defines the answer, such as ratings, power or elapsed time, is given to the model.",
    )


def _ask_model() -> str | None:
    name = pick(
        "Model",
        [_DEFAULT, *MODELS],
        "method",
        format_func=lambda name: "The default for these data" if name == _DEFAULT else MODELS[name].label,
    )
    if name == _DEFAULT:
        return None
    st.caption(MODELS[name].description)
    return name


def _ask_file(label: str) -> SourceFile | None:
    file = st.file_uploader(label, max_upload_size=MAX_TEXT_BYTES // MEGABYTE)
    st.caption(_TABLE_LAYOUT)
    return SourceFile(file.name, file.getvalue()) if file else None


def _ask_spec() -> dict[str, Any]:
    fields, columns = TrainingSpec.model_fields, st.columns([3, 2, 3], vertical_alignment="bottom")
    return {
        "split": columns[0].selectbox(
            "What is held out", _SPLITS, format_func=_SPLITS.__getitem__, help=fields["split"].description
        ),
        "seed": columns[1].number_input(
            "Seed", value=0, min_value=0, help="The same seed gives the same result."
        ),
        "permutations": columns[2].number_input(
            "Shuffles for the permutation test",
            value=0,
            min_value=0,
            step=100,
            help="Asks whether the score could be luck. Each shuffle trains again. 0 skips it; 100 is a start.",
        ),
        "diagnostics": st.toggle(
            "Importance and learning curve",
            help="Which features matter, and whether more participants would help. Takes longer.",
        ),
    }


def _ask_recipe(target: Target) -> TableRecipe:
    left, right = st.columns([1, 2], vertical_alignment="bottom")
    unit = left.selectbox(
        "One row for each",
        _UNITS,
        format_func=_UNITS.__getitem__,
        help="Windows use only the past, so the model can be used live. Segments give far fewer rows.",
    )
    relative = right.toggle(
        "Relative to the session's rest", help="Compare each measure with the rider's own value at rest."
    )
    return TableRecipe.from_values({"target": target, "unit": unit, "relative_to_rest": relative})


def _ask_second_study(study: Study) -> Path | None:
    # An account has roles in this study only, and must not name other files on the server.
    if study.account:
        return None
    typed = st.text_input(
        "Second study to test on (optional)",
        placeholder="The full path of a study file on this computer",
        help="The model learns from all of this study, and is also scored on that one.",
    )
    # "Copy as path" on Windows adds the quotes.
    path = typed.strip().strip('"')
    return Path(path) if path else None
