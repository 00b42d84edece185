"""DDFA maps of one session and of the cohort, with the thresholds placed on them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.ddfa_maps import BINS, TIME_BINS, Axis, Course, DdfaMap, expand
from engine.physiology.thresholds.methods import METHOD_LABELS
from engine.signals.ddfa import dynamic_exponents
from engine.store.queries import session_list
from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.analysis.thresholds import load_curves, read_off, thresholds_table
from engine.study.analysis.updating import step_results
from engine.study.handle import Study
from engine.study.recordings.session_data import load_session
from engine.study.remembered import remembered
from engine.study.settings import load_settings
from engine.timeline import Stage, exercise_span_s

REFERENCE = "reference"


@dataclass(frozen=True, eq=False, kw_only=True)
class MappedSessions:
    """A map, the sessions behind it by id, and how many were left out for each reason."""

    map: DdfaMap
    courses: Mapping[int, Course]
    left_out: Mapping[str, int]

    def basis(self, *, cohort: bool) -> str:
        if cohort:
            used = f"The exercise of each included session counts once ({len(self.courses):,} in all)."
            return f"{used} {_left_out_text(self.left_out)}".strip()
        if self.map.axis is Axis.TIME:
            return "The whole recording."
        return "Exercise only, or the whole recording if no stage is marked as exercise."

    def any_simulated(self, sessions: pd.DataFrame) -> bool:
        return bool(sessions.loc[sessions["session_id"].isin(list(self.courses)), "simulated"].any())

    def marks(self, thresholds: pd.DataFrame, method: str) -> pd.DataFrame:
        """Where one method's rows of ``drawable_thresholds`` lie on the map's axis, if they have a place."""
        own = thresholds[thresholds["session_id"].isin(list(self.courses)) & (thresholds["method"] == method)]
        time_s, hr_bpm = own["time_s"].to_numpy(float), own["hr_bpm"].to_numpy(float)
        position = np.empty(len(own))
        places = own.groupby("session_id").indices
        for session_id, course in self.courses.items():
            if (rows := places.get(session_id)) is not None:
                position[rows] = course.position(self.map.axis, time_s=time_s[rows], hr_bpm=hr_bpm[rows])
        return own.assign(position=position).dropna(subset="position")


@needs(Permission.READ_CODED)
def drawable_thresholds(study: Study, *, session_id: int | None = None) -> pd.DataFrame:
    """The thresholds that have a heart rate, with the references as the method REFERENCE."""
    table, curves = thresholds_table(study, session_id=session_id), load_curves(study)
    references = table.dropna(subset="reference_hr_bpm").drop_duplicates(["session_id", "threshold"])
    (time_s,) = read_off(references, ["reference_hr_bpm"], curves, "time_s")
    references = references.assign(method=REFERENCE, hr_bpm=references["reference_hr_bpm"], time_s=time_s)
    columns = ["session_id", "method", "threshold", "hr_bpm", "time_s"]
    return pd.concat([references, table], ignore_index=True)[columns].dropna(subset="hr_bpm")


def method_labels(thresholds: pd.DataFrame) -> dict[str, str]:
    """What can be drawn: the reference first, if there is one, then DDFA's own and the other methods."""
    reference = {REFERENCE: "Reference"} if (thresholds["method"] == REFERENCE).any() else {}
    return reference | {name: METHOD_LABELS[name] for name in ("ddfa", *METHOD_LABELS)}


@needs(Permission.READ_CODED)
def session_map(
    study: Study, session_id: int, axis: Axis, *, drop_after_pauses: bool = False
) -> MappedSessions | CannotTell:
    """Against time, the whole recording; otherwise its exercise, since recovery would fold the axis back."""
    session = load_session(study, session_id)
    beats, span_s = session.correction.beats, exercise_span_s(session.stages)
    if span_s and axis is not Axis.TIME:
        beats = beats.between(*span_s)
    course = Course(exponents=dynamic_exponents(beats, session.settings.ddfa), stages=session.stages)
    courses = {session_id: course}
    if axis is Axis.VO2:
        courses = _with_uptake(study, courses)
    if reason := courses[session_id].missing(axis):
        return CannotTell(reason)
    return _mapped(courses, Counter(), axis, TIME_BINS if axis is Axis.TIME else BINS, drop_after_pauses)


@needs(Permission.READ_CODED)
@remembered
def cohort_map(study: Study, axis: Axis, *, drop_after_pauses: bool = False) -> MappedSessions | CannotTell:
    """The exercise of every included session, from the stored step. Time counts from the start of exercise."""
    sessions = sessions_table(study)
    included = sessions.loc[~sessions["excluded"], "session_id"].tolist()
    stored = step_results(study, "ddfa").set_index("session_id")["condensed"].to_dict()
    scales, stages = load_settings(study).ddfa.scales, _all_stages(study)
    courses = {
        session_id: Course(
            exponents=expand(stored[session_id], scales), stages=stages[session_id], origin_s=span_s[0]
        )
        for session_id in included
        if session_id in stored and (span_s := exercise_span_s(stages[session_id]))
    }
    left_out = Counter(
        {
            "Excluded from cohort results.": len(sessions) - len(included),
            "No stage is marked as exercise.": len(included) - len(courses),
        }
    )
    if axis is Axis.VO2 and courses:
        courses = _with_uptake(study, courses)
    reasons = {session_id: course.missing(axis) for session_id, course in courses.items()}
    left_out += Counter(reason for reason in reasons.values() if reason)
    usable = {session_id: course for session_id, course in courses.items() if not reasons[session_id]}
    if not usable:
        return CannotTell(f"No session can be mapped. {_left_out_text(left_out)}".strip())
    return _mapped(usable, left_out, axis, BINS, drop_after_pauses)


def _left_out_text(left_out: Mapping[str, int]) -> str:
    return " ".join(f"{count} left out: {why[0].lower()}{why[1:]}" for why, count in left_out.items())


def _mapped(
    courses: Mapping[int, Course], left_out: Mapping[str, int], axis: Axis, bins: int, drop_after_pauses: bool
) -> MappedSessions | CannotTell:
    made = DdfaMap.from_courses(list(courses.values()), axis, bins=bins, drop_after_pauses=drop_after_pauses)
    if isinstance(made, CannotTell):
        return made
    placing = {session_id: _for_placing(course, axis) for session_id, course in courses.items()}
    return MappedSessions(map=made, courses=placing, left_out=left_out)


def _for_placing(course: Course, axis: Axis) -> Course:
    """Only what places a threshold on the axis: a cohort's exponents are too many to keep."""
    hr_bpm = course.exponents.hr_bpm
    ends = course.exponents.where((hr_bpm == hr_bpm.min()) | (hr_bpm == hr_bpm.max()))
    return replace(course, exponents=ends, stages=course.stages if axis is Axis.LACTATE else ())


def _all_stages(study: Study) -> dict[int, list[Stage]]:
    stages: dict[int, list[Stage]] = defaultdict(list)
    columns = ["session_id", *Stage.model_fields]
    for row in study.database.rows("stages", columns=columns, order_by=["stage_index"]):
        session_id = row.pop("session_id")
        stages[session_id].append(Stage(**row))
    return stages


def _with_uptake(study: Study, courses: Mapping[int, Course]) -> dict[int, Course]:
    weights_kg = session_list(study.database).set_index("session_id")["weight_kg"]
    samples = study.database.frame(
        "samples",
        columns=["session_id", "time_s", "value"],
        order_by=["session_id", "time_s"],
        channel="vo2_ml_min",
        session_id=list(courses),
    ).dropna()
    joined = dict(courses)
    for _, own in samples.groupby("session_id"):
        session_id = int(own["session_id"].iloc[0])
        joined[session_id] = replace(
            courses[session_id],
            weight_kg=float(weights_kg.get(session_id, math.nan)),
            vo2_time_s=own["time_s"].to_numpy(float),
            vo2_ml_min=own["value"].to_numpy(float),
        )
    return joined
