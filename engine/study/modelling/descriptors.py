"""Ramos's fatigue descriptors in a study. Excluded sessions stay out of everything here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Literal
from weakref import WeakKeyDictionary

import pandas as pd

from engine.errors import InputError
from engine.jobs.running import run_jobs
from engine.models.descriptors.catalogue import PUBLISHED, QUICK_MEASURES, SPECTRAL_MEASURES, Descriptor
from engine.models.descriptors.features import PARTS, feature_names, part_features
from engine.models.descriptors.global_descriptor import GlobalDescriptor, global_descriptor
from engine.models.descriptors.search import Finding, search_measure
from engine.models.descriptors.windows import WINDOWS, Signals
from engine.models.table import FeatureTable, TableRecipe
from engine.physiology.cannot_tell import CannotTell
from engine.progress import Progress
from engine.signals.emg.measures import EMG_MEASURES
from engine.store.database import Database
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.live.recording import is_recording
from engine.study.recordings.emg import session_activations
from engine.study.recordings.session_data import load_session, load_stages
from engine.study.settings import load_settings
from engine.timeline import Phase, Stage

Spans = list[tuple[float, float]]


@dataclass(frozen=True)
class Muscles:
    """The labels of the EMG lead that should tire, and of the one that should not."""

    working: str | None = None
    control: str | None = None


HRV_ALONE = Muscles()
# The latest search of each study, with the state that it was made in.
_searched: WeakKeyDictionary[Database, tuple[object, tuple[Finding, ...]]] = WeakKeyDictionary()


@needs(Permission.READ_CODED)
def included_sessions(study: Study) -> pd.DataFrame:
    sessions = sessions_table(study)
    return sessions[~sessions["excluded"]].sort_values(["participant", "visit"])


@needs(Permission.READ_CODED)
def muscle_labels(study: Study) -> list[str]:
    """The labels of the EMG leads, commonest first."""
    return list(_leads(study)["label"].value_counts().index)


@needs(Permission.READ_CODED)
def kept_search(study: Study, muscles: Muscles = HRV_ALONE) -> tuple[Finding, ...] | None:
    """The latest search's answer, unless anything that it read has changed."""
    state, findings = _searched.get(study.whole_database, (None, None))
    return findings if state == _state(study, muscles) else None


@needs(Permission.ANALYSE)
def forget_search(study: Study) -> None:
    _searched.pop(study.whole_database, None)


@needs(Permission.ANALYSE)
def search_descriptors(
    study: Study, muscles: Muscles = HRV_ALONE, *, progress: Progress | None = None
) -> tuple[Finding, ...]:
    """Least CV first. For each signal a participant counts once, with their first test that has it."""
    state, sessions = _state(study, muscles), included_sessions(study)
    measures = {"HRV": [*QUICK_MEASURES, *SPECTRAL_MEASURES], "EMG": _comparable_emg(study, muscles)}
    exercise: dict[str, dict[str, Signals]] = {signal: {} for signal in measures}
    control: dict[str, dict[str, Signals]] = {signal: {} for signal in measures}
    total = len(sessions) + len(measures)

    def wanted(code: str) -> list[str]:
        return [signal for signal in measures if measures[signal] and code not in exercise[signal]]

    def jobs() -> Iterator[Callable[[], tuple[Signals, Signals]]]:
        for code, session_id in sessions[["participant", "session_id"]].to_numpy():
            conditions = (
                _conditions(study, int(session_id), muscles) if wanted(code) else (Signals(), Signals())
            )
            yield partial(_measured, *conditions, wanted(code))

    with closing(run_jobs(jobs(), count=len(sessions), is_recording=partial(is_recording, study))) as answers:
        for done, (code, (working, resting)) in enumerate(
            zip(sessions["participant"], answers, strict=True), 1
        ):
            for signal in wanted(code):
                if sum(len(working.windows(signal, window)) for window in WINDOWS[signal]):
                    exercise[signal][code], control[signal][code] = working, resting
            if progress:
                progress(done, total)
    found: list[Finding] = []
    for done, (signal, names) in enumerate(measures.items(), start=len(sessions) + 1):
        found += filter(None, (search_measure(name, exercise[signal], control[signal]) for name in names))
        if progress:
            progress(done, total)
    findings = tuple(sorted(found, key=lambda one: one.exercise.pooled.cv))
    _searched[study.whole_database] = state, findings
    return findings


@needs(Permission.READ_CODED)
def session_descriptor(
    study: Study,
    session_id: int,
    *,
    calibration_id: int,
    descriptors: Sequence[Descriptor] = PUBLISHED,
    muscles: Muscles = HRV_ALONE,
) -> GlobalDescriptor | CannotTell:
    """The global descriptor through a session's exercise, against the same participant's calibration test."""
    owners = included_sessions(study).set_index("session_id")["participant"]
    for one in (session_id, calibration_id):
        if one not in owners:
            raise InputError(f"Session {one} is excluded, or not in the study.")
    if owners[session_id] != owners[calibration_id]:
        raise InputError(
            f"The calibration must be a test of {owners[session_id]}, not {owners[calibration_id]}."
        )
    tests = {one: _conditions(study, one, muscles)[0] for one in {session_id, calibration_id}}
    if not any(tests[session_id].has(signal) for signal in WINDOWS):
        return CannotTell("This session has no beats in an exercise stage, and no EMG was chosen or found.")
    return global_descriptor(tests[session_id], tests[calibration_id], descriptors)


@needs(Permission.ANALYSE)
def ramos_table(
    study: Study,
    target: Literal["halves", "quarters"],
    *,
    muscles: Muscles = HRV_ALONE,
    progress: Progress | None = None,
) -> FeatureTable:
    """Two rows a session. The descriptors are the published ones, since a search would see the held-out people."""
    descriptors = [one for one in PUBLISHED if one.signal == "HRV" or muscles.working is not None]
    sessions, features = included_sessions(study), feature_names(descriptors)
    rows, left_out = [], 0
    for done, (code, session_id) in enumerate(sessions[["participant", "session_id"]].to_numpy(), start=1):
        parts = _parts(study, int(session_id), target, descriptors, muscles)
        rows += [{"participant": code, "session_id": session_id} | part for part in parts]
        left_out += not parts
        if progress:
            progress(done, len(sessions))
    table = pd.DataFrame(rows, columns=["participant", "session_id", "time_s", "label", *features])
    notes = ["Levels are shares of the whole test's maximum, so this model cannot be used live."]
    if left_out:
        notes.append(f"Left out for too few beats in one part: {left_out} of {len(sessions)} sessions.")
    return FeatureTable(
        rows=table,
        features=tuple(name for name in features if table.empty or table[name].notna().any()),
        classes=tuple(PARTS[target]),
        title=f"Ramos's {target}",
        recipe=TableRecipe.from_values({"target": target}),
        sees_only_the_past=False,
        simulated=bool(sessions["simulated"].any()),
        hr_feature="mean_nn_ms_level" if table["mean_nn_ms_level"].notna().any() else None,
        notes=tuple(notes),
    )


def _measured(working: Signals, resting: Signals, signals: Sequence[str]) -> tuple[Signals, Signals]:
    """The search's costly part, as a job: signals remember the windows that were measured."""
    for signal in signals:
        for window in WINDOWS[signal]:
            working.windows(signal, window)
    return working, resting


def _parts(
    study: Study, session_id: int, target: str, descriptors: Sequence[Descriptor], muscles: Muscles
) -> list[dict[str, object]]:
    """Both parts of the session's exercise, or none."""
    spans = _spans(load_stages(study, session_id), {Phase.EXERCISE})
    if not spans:
        return []
    signals, _ = _conditions(study, session_id, muscles)
    parts: list[dict[str, object]] = []
    for label, shares in PARTS[target].items():
        start_s, end_s = (spans[0][0] + share * (spans[-1][1] - spans[0][0]) for share in shares)
        if not (features := part_features(signals, descriptors, start_s, end_s)):
            return []
        parts.append({"time_s": end_s, "label": label, **features})
    return parts


def _conditions(study: Study, session_id: int, muscles: Muscles) -> tuple[Signals, Signals]:
    """Exercise with the working muscle; and the recovery after it, with the control muscle in exercise."""
    session = load_session(study, session_id)
    exercise = _spans(session.stages, {Phase.EXERCISE})
    after = [stage for stage in session.stages if exercise and stage.start_s > exercise[-1][0]]
    recovery = _spans(after, {Phase.COOL_DOWN, Phase.RECOVERY})
    beats = session.correction.beats
    working, resting = (
        Signals(
            [run for span in spans for run in beats.between(*span).runs()],
            _activations(study, session_id, label, exercise),
        )
        for spans, label in ((exercise, muscles.working), (recovery, muscles.control))
    )
    return working, resting


def _spans(stages: Sequence[Stage], phases: set[Phase]) -> Spans:
    """Stages that touch are joined."""
    spans: Spans = []
    for stage in stages:
        if stage.phase in phases:
            touches = bool(spans) and stage.start_s - spans[-1][1] < 1
            spans.append((spans.pop()[0] if touches else stage.start_s, stage.end_s))
    return spans


def _activations(study: Study, session_id: int, label: str | None, exercise: Spans) -> pd.DataFrame | None:
    """Those of the first lead with that label; with no exercise stage, the whole recording counts."""
    if label is None:
        return None
    table = session_activations(study, session_id)
    table = table[table["lead"] == label]
    table = table[table["signal_id"] == table["signal_id"].min()]
    if exercise:
        table = table[table["time_s"].between(exercise[0][0], exercise[-1][1])]
    return None if table.empty else table


def _leads(study: Study) -> pd.DataFrame:
    leads = study.database.frame("signals", order_by=["signal_id"], kind="emg")
    return leads[leads["session_id"].isin(included_sessions(study)["session_id"])]


def _comparable_emg(study: Study, muscles: Muscles) -> list[str]:
    """Amplitudes in different units cannot be pooled."""
    if muscles.working is None:
        return []
    leads = _leads(study)
    one_unit = leads.loc[leads["label"].isin([muscles.working, muscles.control]), "unit"].nunique() < 2
    return [name for name, measure in EMG_MEASURES.items() if one_unit or "{}" not in measure.unit]


def _state(study: Study, muscles: Muscles) -> object:
    revisions = study.database.rows("sessions", columns=["session_id", "revision"], order_by=["session_id"])
    included = included_sessions(study)[["participant", "session_id"]].to_numpy().tolist()
    settings = load_settings(study)
    return revisions, included, settings.correction, settings.emg, muscles
