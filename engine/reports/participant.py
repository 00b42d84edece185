"""The report of one participant, across their visits."""

import pandas as pd

from engine.errors import InputError
from engine.physiology.thresholds.methods import BASELINE, METHOD_LABELS, PREFERRED
from engine.reports.capacity import threshold_sentence
from engine.reports.document import Block, Facts, Report, Section, Table, Text, cell, remarks, table_of
from engine.reports.recovery import RECOVERY_MEASURES, flag_blocks, readable_review, review_blocks
from engine.reports.session import session_notices
from engine.study.access import Permission, needs
from engine.study.analysis.cohort_scores import questionnaire_measures
from engine.study.analysis.fitness import answered, fitness_table
from engine.study.analysis.results import alpha1_table, segments_table, sessions_table
from engine.study.analysis.thresholds import thresholds_table
from engine.study.enrolment.participants import find_code, participants_table
from engine.study.enrolment.vigilance import vigilance_table
from engine.study.handle import Study
from engine.study.recordings import session_view
from engine.study.review.recovery import recovery_table
from engine.study.review.recovery_review import recovery_review
from engine.study.settings import load_settings

_VISITS_ACROSS = 6
_VISIT_ROWS = {
    "date": ("Date", ""),
    "protocol": ("Protocol", ""),
    "data": ("Data", ""),
    "weight_kg": ("Weight (kg)", ".1f"),
    "peak_power_w": ("Peak power (W)", ".0f"),
    "artifact_pct": ("Artifacts (%)", ".2f"),
}
_VIGILANCE_ROWS = {"form": ("Task", "")} | {
    f"{moment}_{column}": (f"{label}, {moment}", number_format)
    for column, label, number_format in (
        ("median_rt_ms", "Median reaction (ms)", ".0f"),
        ("mean_speed_per_s", "Mean speed (1/s)", ".2f"),
        ("lapses", "Lapses (count)", ".0f"),
        ("false_starts", "False starts (count)", ".0f"),
    )
    for moment in ("before", "after", "change")
}


@needs(Permission.READ_CODED)
def participant_report(study: Study, code: str) -> Report:
    found = find_code(study, code)
    if found is None:
        raise InputError(
            f"The study has no participant {code!r}. 'exertlab results participants' lists them."
        )
    sessions = _own(sessions_table(study), found)
    thresholds = _own(thresholds_table(study), found)
    sections = [
        Section("Participant", [_details(_own(participants_table(study), found).iloc[0])]),
        Section("Visits side by side", _visits(study, sessions, thresholds)),
        Section("Questionnaire scores", _scores(study, found)),
        Section("Vigilance", _vigilance(study, found)),
        *(_in_short(study, summary, thresholds) for _, summary in sessions.iterrows()),
    ]
    simulated = sessions.loc[sessions["simulated"], "visit"].astype("str")
    notices = (
        [f"Simulated or replayed, not measured: visit {', '.join(simulated)}."] if len(simulated) else []
    )
    return Report(f"Participant report: {found}", notices, sections)


def _own(table: pd.DataFrame, code: str) -> pd.DataFrame:
    return table[table["participant"] == code]


def _details(person: pd.Series) -> Facts:
    return Facts(
        {
            "Status": cell(person["status"]),
            "Group": cell(person["study_group"]),
            "Sex": cell(person["sex"]),
            "Age": cell(person["age_years"], ".0f", unit="years"),
            "Weight": cell(person["weight_kg"], ".1f", unit="kg"),
            "Height": cell(person["height_cm"], ".0f", unit="cm"),
        }
    )


def _side_by_side(visits: pd.DataFrame, measures: dict[str, tuple[str, str]]) -> list[Block]:
    """A column for each visit, in as many tables as the paper's width needs."""
    upright = table_of(visits, {"visit": ("Visit", "")} | measures)
    tables: list[Block] = []
    for start in range(0, len(visits), _VISITS_ACROSS):
        numbers, *values = zip(upright.headings, *upright.rows[start : start + _VISITS_ACROSS], strict=True)
        tables.append(Table(["Measure", *(f"Visit {number}" for number in numbers[1:])], values))
    return tables


def _visits(study: Study, sessions: pd.DataFrame, thresholds: pd.DataFrame) -> list[Block]:
    if sessions.empty:
        return [Text("This participant has no finished session yet.")]
    data = sessions["origin"].map({"replay": "replayed"}).fillna("simulated")
    visits = sessions.assign(
        date=sessions["started_at"].dt.strftime("%Y-%m-%d"),
        data=data.where(sessions["simulated"], "measured")
        + sessions["excluded"].map({True: ", excluded", False: ""}),
    )
    recovery = recovery_table(study)[["session_id", *RECOVERY_MEASURES]]
    visits = visits.merge(recovery, on="session_id").set_index("session_id")
    rows = _VISIT_ROWS | {"recovery_mode": ("Recovery mode", "")} | RECOVERY_MEASURES
    for label, (values, number_format) in _capacity(study, thresholds).items():
        visits[label], rows[label] = values, (label, number_format)
    missing = (
        "A measure that no visit gives is left out. The session's own report says why it cannot be told."
    )
    return [*_side_by_side(visits, rows), Text(missing, "small")]


def _capacity(study: Study, thresholds: pd.DataFrame) -> dict[str, tuple[pd.Series, str]]:
    """By label: the value of each session, and its number format."""
    measures = {}
    for number, own in thresholds.set_index("session_id").groupby("threshold"):
        for source, method, column in (
            ("Reference", PREFERRED, "reference_hr_bpm"),
            (METHOD_LABELS[PREFERRED], PREFERRED, "hr_bpm"),
            (METHOD_LABELS[BASELINE], BASELINE, "hr_bpm"),
        ):
            measures[f"Threshold {number} (bpm): {source}"] = own[own["method"] == method][column], ".0f"
    for name, own in answered(fitness_table(study)).set_index("session_id").groupby("method"):
        measures[f"VO2max (mL/kg/min): {name}"] = own["vo2max_ml_kg_min"], ".1f"
    return measures


def _scores(study: Study, code: str) -> list[Block]:
    everyone, measures = questionnaire_measures(study)
    scores = _own(everyone, code)
    if scores.empty:
        return [Text("No questionnaire has been completed.")]
    return _side_by_side(scores, {one.column: (one.label, f".{one.decimals}f") for one in measures})


def _vigilance(study: Study, code: str) -> list[Block]:
    runs = vigilance_table(study, participant=code)
    if runs.empty:
        return [Text("No reaction-time task has been completed.")]
    return [
        *_side_by_side(runs, _VIGILANCE_ROWS),
        Text("A change is after the test minus before. A lapse is a very slow reaction.", "small"),
        *remarks("Visit " + runs["visit"].astype("str"), runs["note"]),
    ]


def _in_short(study: Study, summary: pd.Series, thresholds: pd.DataFrame) -> Section:
    session_id = int(summary["session_id"])
    segments, track = segments_table(study, session_id=session_id), alpha1_table(study, session_id=session_id)
    _, verdict = session_view.signal_verdict(summary, load_settings(study).quality)
    recovery = recovery_review(study, session_id)
    blocks: list[Block] = [
        Text(session_view.headline(segments, track), "answer"),
        *(Text(notice, "notice") for notice in session_notices(summary)),
        Text(verdict),
        Text(threshold_sentence(thresholds[thresholds["session_id"] == session_id])),
        Text(recovery.sentence),
        *flag_blocks(recovery),
        *review_blocks(readable_review(study, recovery)),
    ]
    return Section(f"Visit {summary['visit']} in short", blocks)
