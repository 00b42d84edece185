"""The report of one session."""

import pandas as pd

from engine.errors import InputError
from engine.reports.capacity import fitness_blocks, threshold_blocks, zone_blocks
from engine.reports.document import Block, Chart, Facts, Report, Section, Text, cell, remarks, table_of
from engine.reports.recovery import readable_review, recovery_blocks, review_blocks
from engine.reports.timeline import timeline_chart
from engine.study.access import Permission, needs
from engine.study.analysis.results import alpha1_table, segments_table, sessions_table
from engine.study.enrolment.clearance import session_overrides
from engine.study.handle import Study
from engine.study.live.run_record import run_events
from engine.study.recordings import session_view
from engine.study.recordings.session_data import SessionData, load_session
from engine.study.review.recovery_review import recovery_review
from engine.timeline import clock_text

_SEGMENT_COLUMNS = {
    "label": ("Segment", ""),
    "power_w": ("Power (W)", ".0f"),
    "speed_kmh": ("Speed (km/h)", ".1f"),
    "rating": ("RPE", ""),
    "mean_hr": ("Mean HR (bpm)", ".0f"),
    "alpha1": ("α1", ".2f"),
    "fatigue_class": ("Fatigue class", ""),
    "rmssd_ms": ("RMSSD (ms)", ".1f"),
    "beats": ("Beats", ",.0f"),
    "artifact_pct": ("Artifacts (%)", ".1f"),
    "gap_s": ("Gaps (s)", ".0f"),
}


@needs(Permission.READ_CODED)
def session_report(study: Study, session_id: int) -> Report:
    summary = _find_session(study, session_id)
    session = load_session(study, session_id)
    segments = segments_table(study, session_id=session_id)
    track = alpha1_table(study, session_id=session_id)
    recovery = recovery_review(study, session_id)
    review = readable_review(study, recovery)
    sections = [
        Section(
            "Summary", [Text(session_view.headline(segments, track), "answer"), _facts(summary, session)]
        ),
        Section("Quality", _quality(study, summary, session)),
        Section("Timeline", _timeline(study, session, segments, track)),
        Section("Segments", _segments(segments)),
        Section("Thresholds", threshold_blocks(study, session_id)),
        Section("Zones", zone_blocks(study, summary["participant"], session_id)),
        Section("Fitness", fitness_blocks(study, session_id)),
        Section("Recovery", recovery_blocks(recovery)),
        Section("Clinician's review", review_blocks(review)),
    ]
    title = f"Session report: {summary['participant']}, visit {summary['visit']}"
    notices = session_notices(summary)
    if recovery.flags:
        notices.append(f"Flagged: {'; '.join(flag.title for flag in recovery.flags)}. See Recovery.")
    if review and review.changes:
        notices.append("Changed since signed. See the clinician's review.")
    return Report(title, notices, sections)


def session_notices(summary: pd.Series) -> list[str]:
    """What a reader must know before any figure. ``summary`` is a row of ``sessions_table``."""
    notices = []
    if summary["simulated"]:
        kind = "Replayed" if summary["origin"] == "replay" else "Simulated"
        notices.append(f"{kind} recording: it was not measured on this participant.")
    if summary["excluded"]:
        notices.append(f"Excluded from cohort results: {summary['exclusion_reason']}")
    if summary["status"] == "interrupted":
        notices.append("This test was interrupted. These are the results of what was saved.")
    return notices


def _find_session(study: Study, session_id: int) -> pd.Series:
    sessions = sessions_table(study)
    found = sessions[sessions["session_id"] == session_id]
    if found.empty:
        raise InputError(
            f"The study has no finished session {session_id}. 'exertlab results sessions' lists them."
        )
    return found.iloc[0]


def _facts(summary: pd.Series, session: SessionData) -> Facts:
    peak_bpm = session_view.heart_rate(session.correction.beats)["hr_bpm"].max()
    started = summary["started_at"]
    return Facts(
        {
            "Date": f"{started:%Y-%m-%d %H:%M}" if pd.notna(started) else "Not recorded",
            "Protocol": cell(summary["protocol"]),
            "Length (min:s)": clock_text(summary["duration_s"]),
            "Sex": cell(summary["sex"]),
            "Age": cell(summary["age_years"], ".0f", unit="years"),
            "Weight": cell(summary["weight_kg"], ".1f", unit="kg"),
            "Peak heart rate": cell(peak_bpm, ".0f", unit="bpm"),
            "Peak power": cell(summary["peak_power_w"], ".0f", unit="W"),
        }
    )


def _quality(study: Study, summary: pd.Series, session: SessionData) -> list[Block]:
    _, verdict = session_view.signal_verdict(summary, session.settings.quality)
    warnings = [
        *session_overrides(study, session.session_id),
        *session_view.import_warnings(study, session.session_id),
        *session.correction.warnings,
    ]
    if summary["optical"]:
        warnings.append("These are pulse intervals from an optical sensor, which make α1 less reliable.")
    if not summary["excluded"] and pd.notna(summary["automatic_exclusion"]):
        warnings.append(f"Included by hand, despite: {summary['automatic_exclusion']}")
    counts = (
        f"Beats: {cell(summary['beats'], ',.0f')}. Artifacts: {cell(summary['artifacts'], ',.0f')}. "
        f"Time with no beats: {cell(summary['gap_s'], '.0f', unit='s')}."
    )
    return [Text(f"{verdict} {counts}"), *(Text(warning, "small") for warning in warnings)]


def _timeline(study: Study, session: SessionData, segments: pd.DataFrame, track: pd.DataFrame) -> list[Block]:
    if not len(session.correction.beats):
        return [Text("There is nothing to draw: the recording has no usable beats.")]
    events = run_events(study, session.session_id)
    figure = timeline_chart(study, session, segments=segments, track=track)
    # The stages' names were spaced for a screen, which is wider than paper.
    figure.update_annotations(font_size=8, selector={"yref": "paper"}).update_layout(height=490, margin_t=70)
    figure.update_yaxes(title_font_size=10)
    caption = (
        f"The line is α1 in windows of {session.settings.window.window_s:g} s, a marker is α1 of a whole "
        "segment, and the bands are the fatigue classes."
    )
    return [
        Chart(figure, " ".join([caption, *session_view.why_missing(track)])),
        table_of(events, {"time": ("Time (min:s)", ""), "event": ("Event", ""), "note": ("Note", "")}),
    ]


def _segments(segments: pd.DataFrame) -> list[Block]:
    if segments.empty:
        return [Text("This session has no segment to analyse.")]
    scales = segments["rpe_scale"].map({"cr10": " (CR10)", "borg": " (Borg)"}).astype("str").fillna("")
    ratings = segments["rpe"].map("{:g}".format, na_action="ignore").astype("str") + scales
    return [
        table_of(segments.assign(rating=ratings), _SEGMENT_COLUMNS),
        *remarks(segments["label"], segments["alpha1_note"]),
    ]
