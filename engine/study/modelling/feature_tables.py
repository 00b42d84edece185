"""Tables for training a model: from a study, from a file, or Scalcione's."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from engine.errors import InputError
from engine.formats.feature_csv import read_feature_csv
from engine.formats.source import SourceFile
from engine.formats.table import simplified
from engine.models import targets
from engine.models.session_rows import (
    ALPHA1_FEATURE,
    EMG_FEATURES,
    HR_FEATURE,
    RESTING,
    SEGMENT_FEATURES,
    emg_rows,
    opening_rest,
    relative_rows,
    window_ends_s,
    window_rows,
)
from engine.models.table import FeatureTable, TableRecipe, Target
from engine.physiology.segment_measures import measure_segments
from engine.physiology.segments import UNMARKED, cut_segments
from engine.progress import Progress
from engine.resources import DATA_FOLDER
from engine.store.queries import session_list
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.updating import step_results
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.handle import Study
from engine.study.modelling.saved_models import PUBLISHED_TITLE
from engine.study.recordings.emg import session_activations
from engine.study.recordings.gas import gas_table
from engine.study.recordings.references import session_references
from engine.study.recordings.session_data import SessionData, load_session
from engine.study.remembered import remembered
from engine.timeline import Phase, RpeScale

_NEEDS: Mapping[Target, str] = {
    "rpe": "a stage rated on the CR10 scale",
    "zone": "stages of exercise and both reference thresholds",
    "intensity": "oxygen uptake with a VO2max, or a stage rated on the Borg scale",
    "halves": "stages of exercise",
    "quarters": "stages of exercise",
}
_KEYS = ["participant", "label", "session_id", "time_s"]
_HR_HEADINGS = ("meanhr", "hrbpm", "meanhrbpm", "hr", "meannn", "meannnms", "meanrr", "meanrrms")
_BY_HR = "Some reference thresholds are heart rates. There heart rate defines the label, which flatters every model."


@needs(Permission.ANALYSE)
def study_table(
    study: Study,
    recipe: TableRecipe,
    *,
    participants: list[str] | None = None,
    progress: Progress | None = None,
) -> FeatureTable:
    """Of everyone, unless ``participants`` names some."""
    target = recipe.target
    sessions, notes = _included_sessions(study)
    if participants is not None:
        sessions = sessions[sessions["participant"].isin(participants)]
    usable = sessions[sessions["session_id"].isin(_labelled_sessions(study, _stage_labels(study), target))]
    if usable.empty:
        raise InputError(_why_not(target))
    if len(usable) < len(sessions):
        notes.append(f"Sessions left out for lack of {_NEEDS[target]}: {len(sessions) - len(usable)}.")
    gas = gas_table(study).dropna(subset="intensity") if target == "intensity" else None
    parts = []
    for code, session_id, age_years in usable[["participant", "session_id", "age_years"]].to_numpy():
        session = load_session(study, session_id)
        rows = _rows(study, session, recipe, age_years)
        labels, by_hr = _labels(study, session, rows, target, gas)
        if by_hr and _BY_HR not in notes:
            notes.append(_BY_HR)
        keys = pd.DataFrame({"participant": code, "label": labels, "session_id": session_id})
        parts.append(pd.concat([keys, rows.drop(columns="label_s")], axis=1))
        if progress:
            progress(len(parts), len(usable))
    # A session of gas alone would add rows that hold nothing.
    measured = [part for part in parts if part.drop(columns=_KEYS).notna().any(axis=None)]
    if not measured:
        raise InputError(f"No labelled {recipe.unit} in this study have beats or EMG to learn from.")
    if len(measured) < len(parts):
        notes.append(f"Sessions with no beats or EMG to measure, left out: {len(parts) - len(measured)}.")
    everything = pd.concat(measured, ignore_index=True)
    rows = everything.dropna(subset="label").astype({"participant": "str", "label": "str"})
    if len(rows) < len(everything):
        notes.append(f"{recipe.unit.capitalize()} with no label, left out: {len(everything) - len(rows)}.")
    rows = rows.dropna(axis=1, how="all").reset_index(drop=True)
    features = tuple(name for name in rows.columns if name not in _KEYS)
    if not features:
        raise InputError(f"None of the study's measured {recipe.unit} has a label.")
    counts = Counter(rows["label"])
    if absent := [name for name in targets.TARGET_CLASSES[target] if not counts[name]]:
        notes.append(f"No row is {' or '.join(absent)}, so a model cannot learn that.")
    return FeatureTable(
        rows=rows,
        features=features,
        classes=tuple(name for name in targets.TARGET_CLASSES[target] if counts[name]),
        title=targets.TARGET_TITLES[target],
        recipe=recipe,
        # Activations are found against a level taken from the whole recording.
        sees_only_the_past=recipe.unit == "windows" and EMG_FEATURES.keys().isdisjoint(features),
        simulated=bool(usable["simulated"].any()),
        hr_feature=HR_FEATURE if HR_FEATURE in features else None,
        alpha1_feature=ALPHA1_FEATURE if ALPHA1_FEATURE in features else None,
        notes=tuple(notes),
    )


@needs(Permission.READ_CODED)
def session_rows(study: Study, session_id: int, recipe: TableRecipe) -> pd.DataFrame:
    """``time_s`` and every feature that the recipe can give, with NaN for those that this session lacks."""
    session = load_session(study, session_id)
    ages_years = session_list(study.database).set_index("session_id")["age_years"]
    return _rows(study, session, recipe, ages_years.get(session_id, math.nan)).drop(columns="label_s")


@needs(Permission.ANALYSE)
@remembered
def available_targets(study: Study) -> dict[Target, str | None]:
    """None for a target that the study can label, and otherwise why not."""
    included = set(_included_sessions(study)[0]["session_id"])
    stages = _stage_labels(study)
    return {
        target: None if included & _labelled_sessions(study, stages, target) else _why_not(target)
        for target in _NEEDS
    }


def csv_table(source: SourceFile) -> FeatureTable:
    file = read_feature_csv(source)
    named = {simplified(name): name for name in file.features}
    return FeatureTable(
        rows=file.rows,
        features=file.features,
        classes=targets.ordered_classes(file.rows["label"].tolist()),
        title=source.name,
        hr_feature=next((named[key] for key in _HR_HEADINGS if key in named), None),
        alpha1_feature=next((named[key] for key in ("alpha1", "dfaalpha1", "α1") if key in named), None),
        notes=file.notes,
    )


def scalcione_table() -> FeatureTable:
    """Scalcione 2025, table 6.1. Its three ratios are recomputed, since it prints them to two decimals."""
    table = csv_table(SourceFile.from_path(DATA_FOLDER / "published" / "scalcione2025_hrv_features.csv"))
    rows = table.rows
    return replace(
        table,
        rows=rows.assign(
            cvnn=rows["sdnn"] / rows["mean_nn"],
            cvsd=rows["sdsd"] / rows["mean_nn"],
            sd1_sd2=rows["sd1"] / rows["sd2"],
        ),
        title=PUBLISHED_TITLE,
        notes=(*table.notes, "The three ratios are recomputed from the other columns."),
    )


def _why_not(target: Target) -> str:
    return f"No included session has {_NEEDS[target]}."


def _included_sessions(study: Study) -> tuple[pd.DataFrame, list[str]]:
    sessions = sessions_table(study).sort_values(["participant", "session_id"])
    withdrawn = sessions["participant"].isin(withdrawn_codes(study))
    left_out = {
        "Sessions of withdrawn participants": withdrawn,
        "Excluded sessions": sessions["excluded"] & ~withdrawn,
    }
    notes = [f"{kind}, left out: {chosen.sum()}." for kind, chosen in left_out.items() if chosen.any()]
    return sessions[~withdrawn & ~sessions["excluded"]], notes


def _stage_labels(study: Study) -> pd.DataFrame:
    """One row for each phase and rating scale that a session has."""
    stages = study.database.frame("stages", columns=["session_id", "phase", "rpe", "rpe_scale"])
    stages["rpe_scale"] = stages["rpe_scale"].where(stages.pop("rpe").notna())
    return stages.drop_duplicates()


def _labelled_sessions(study: Study, stages: pd.DataFrame, target: Target) -> set[int]:
    exercised = set(stages.loc[stages["phase"] == Phase.EXERCISE, "session_id"])
    if target == "rpe":
        return exercised & set(stages.loc[stages["rpe_scale"] == RpeScale.CR10, "session_id"])
    if target == "intensity":
        # Most studies have no gas, and need not wait for everyone's VO2max.
        has_gas = not step_results(study, "gas").empty
        measured = set(gas_table(study).dropna(subset="intensity")["session_id"] if has_gas else ())
        return exercised & (measured | set(stages.loc[stages["rpe_scale"] == RpeScale.BORG, "session_id"]))
    if target == "zone":
        references = study.database.frame("reference_thresholds", columns=["session_id", "threshold"])
        given = references.groupby("session_id")["threshold"].nunique()
        return exercised & set(given.index[given == 2])
    return exercised


def _rows(study: Study, session: SessionData, recipe: TableRecipe, age_years: float) -> pd.DataFrame:
    """With ``label_s``, the moment whose label a row takes."""
    if recipe.unit == "windows":
        ends_s = window_ends_s(session.stages, session.raw.end_s, recipe.step_s)
        known_age = None if pd.isna(age_years) else age_years
        rows = window_rows(session.raw, session.stages, ends_s, recipe, age_years=known_age)
        starts_s, label_s = ends_s - recipe.window_s, ends_s
    else:
        segments, baseline = _segments(study, session, recipe)
        starts_s, ends_s = (segments[name].to_numpy(float) for name in ("start_s", "end_s"))
        rows = segments[list(SEGMENT_FEATURES)].astype(float)
        if recipe.relative_to_rest:
            rows = relative_rows(rows, baseline)
        rows.insert(0, "time_s", ends_s)
        label_s = (starts_s + ends_s) / 2
    emg = emg_rows(session_activations(study, session.session_id), starts_s, ends_s)
    return pd.concat([rows, emg], axis=1).assign(label_s=label_s)


def _segments(
    study: Study, session: SessionData, recipe: TableRecipe
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The segments to classify, and the baseline if the recipe has one."""
    segments = step_results(study, "segments", session_id=session.session_id)
    rest, baseline = opening_rest(session.stages), None
    if recipe.relative_to_rest and rest:
        # The first half of the rest is the baseline, and only the second half is classified.
        settings = session.settings
        whole = cut_segments([rest], rest.end_s, settings.segments)[0]
        middle_s = (whole.start_s + whole.end_s) / 2
        halves = [
            replace(whole, start_s=start_s, end_s=end_s, window_s=(start_s, end_s))
            for start_s, end_s in ((whole.start_s, middle_s), (middle_s, whole.end_s))
        ]
        measured = measure_segments(
            session.correction, halves, cuts=settings.segments, dfa=settings.segment_dfa, trust=settings.trust
        )
        baseline = measured.rename(columns={"mean_hr": HR_FEATURE}).iloc[0]
        segments = pd.concat([measured.iloc[1:], segments[segments["start_s"] >= rest.end_s]])
    phases = [Phase.EXERCISE, UNMARKED, *(RESTING if recipe.target in ("rpe", "intensity") else ())]
    chosen = segments[segments["phase"].isin(phases)]
    return chosen.rename(columns={"mean_hr": HR_FEATURE}).reset_index(drop=True), baseline


def _labels(
    study: Study, session: SessionData, rows: pd.DataFrame, target: Target, gas: pd.DataFrame | None
) -> tuple[list[str | None], bool]:
    """Each row's label, and whether heart rate defined any."""
    moments = [(targets.stage_at(session.stages, time_s), time_s) for time_s in rows["label_s"]]
    if target == "rpe":
        return [targets.rpe_label(stage) for stage, _ in moments], False
    if gas is not None:
        own = gas.loc[gas["session_id"] == session.session_id, ["start_s", "end_s", "intensity"]].to_numpy()
        return [
            next((level for start, end, level in own if start < time_s <= end), targets.borg_label(stage))
            for stage, time_s in moments
        ], False
    if target != "zone":
        return [targets.part_label(target, session.stages, time_s) for _, time_s in moments], False
    # Reversed, so that ventilatory thresholds win over lactate ones.
    references = {one.threshold: one for one in reversed(session_references(study, session.session_id))}
    boundaries = [
        targets.Boundary(power_w=one.power_w, time_s=one.time_s, hr_bpm=one.hr_bpm)
        for _, one in sorted(references.items())
    ]
    labels = [
        targets.zone_label(boundaries, stage, time_s, hr_bpm)
        for (stage, time_s), hr_bpm in zip(moments, rows[HR_FEATURE], strict=True)
    ]
    return labels, any(
        one.hr_bpm is not None and one.goes_by_hr(stage) for one in boundaries for stage, _ in moments
    )
