"""How did one session go?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets import terms
from dashboard.widgets.beat_editor import show_beat_editor
from dashboard.widgets.holdings import explain_no_beats, offer_other_data
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_sentences, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.session_summary import mark_if_simulated, show_figures, show_segments
from engine.charts.segment_detail import fit_chart, poincare_chart, spectrum_chart
from engine.formats.detect import OPTICAL_WARNING
from engine.reports.timeline import timeline_chart
from engine.study.analysis.results import alpha1_table, segments_table, sessions_table
from engine.study.enrolment.clearance import session_overrides
from engine.study.handle import Study
from engine.study.live.run_record import run_events, run_record
from engine.study.recordings import session_view
from engine.study.recordings.session_data import SessionData, load_session
from engine.study.recordings.session_view import Preset
from engine.study.roles import Permission
from engine.timeline import clock_text

_WHOLE, _SEGMENT, _EDIT, _BEATS = "Whole session", "One segment", "Edit beats", "Beats"


def render() -> None:
    st.title("Session")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet(
            "There is no session to look at yet. Run a test or import a recording, and it appears here."
        )
        return
    summary = pick_session(sessions)
    if summary["beatless"]:
        explain_no_beats(summary)
        _how_it_was_run(study, summary)
        return
    session = load_session(study, int(summary["session_id"]))
    segments = segments_table(study, session_id=session.session_id)
    heart_rate = session_view.heart_rate(session.correction.beats)
    # One container, so that a notice that comes or goes with an edit does not rebuild the editor.
    with st.container():
        st.markdown(
            f"#### {session_view.headline(segments, alpha1_table(study, session_id=session.session_id))}"
        )
        show_figures(summary, heart_rate)
        _notices(study, session, summary)

    if not summary["beats"]:
        _how_it_was_run(study, summary)
        return
    view = pick_view([_WHOLE, _SEGMENT, _EDIT if study.may(Permission.CURATE) else _BEATS], "session_view")
    if view == _SEGMENT:
        _one_segment(session, segments)
        return
    if view == _WHOLE:
        _timeline(study, session, segments)
    else:
        show_beat_editor(study, session.session_id, key="session_beats")
    show_segments(segments)
    _how_it_was_run(study, summary)


def _how_it_was_run(study: Study, summary: pd.Series) -> None:
    if summary["origin"] == "import":
        return
    session_id = int(summary["session_id"])
    record, events = run_record(study, session_id), run_events(study, session_id)
    before, after = (
        "not noted" if room_c is None else f"{room_c:g} °C"
        for room_c in (record.room_before_c, record.room_after_c)
    )
    st.subheader("How the test was run", anchor=False)
    lines = [f"**Device:** {plain(record.device)}", f"**Room temperature:** before {before}, after {after}"]
    if record.protocol:
        lines.insert(0, f"**Protocol:** {plain(record.protocol.title)}, version {record.protocol.version}")
    st.markdown("  \n".join(lines))
    if not events.empty:
        show_table(events, "events", column_order=["time", "event", "note"])


def _notices(study: Study, session: SessionData, summary: pd.Series) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        mark_if_simulated(summary)
        if summary["optical"]:
            st.badge("Optical sensor", icon=":material/watch:", color="orange", help=OPTICAL_WARNING)
        if summary["excluded"]:
            st.badge("Excluded", icon=":material/block:", color="red", help=terms.EXCLUDED)
            verdict = plain(summary["exclusion_reason"])
        else:
            st.badge("Included", icon=":material/check:", color="green")
            verdict = "Clean enough to count in cohort results."
            if pd.notna(summary["automatic_exclusion"]):
                verdict = plain(f"By hand, despite: {summary['automatic_exclusion']}")
        st.markdown(verdict, width="content")
        link_to("quality", "Review quality")
        offer_other_data(summary)
    for override in session_overrides(study, session.session_id):
        st.warning(plain(override), icon=":material/gavel:")
    warnings = [*session_view.import_warnings(study, session.session_id), *session.correction.warnings]
    if summary["optical"]:
        warnings.append(OPTICAL_WARNING)
    if warnings:
        st.warning("  \n".join(map(plain, dict.fromkeys(warnings))), icon=":material/warning:")
    if summary["status"] == "interrupted":
        nothing_yet(
            "This test was interrupted. These are the results of what was saved.",
            page="run",
            label="Resume or close it",
        )
    elif not session.stages and summary["beats"]:
        nothing_yet(
            "This session has no stages, so it is analysed as one piece. Mark them to get α1 for each.",
            page="stages",
            label="Mark the stages",
        )


def _timeline(study: Study, session: SessionData, segments: pd.DataFrame) -> None:
    window, live = session.settings.window, session.settings.live
    meanings = {
        Preset.WINDOW: f"Window preset: {window.window_s:g} s, centred",
        Preset.LIVE: f"Live preset: the last {live.window_beats} beats",
    }
    with st.columns(2)[0]:
        preset = pick(
            "Sliding α1",
            list(Preset),
            "preset",
            format_func=meanings.__getitem__,
            help=f"{terms.ALPHA1} The window preset is steadier; the live one uses only beats already past.",
        )
    track = session_view.preset_track(study, session, preset)
    show_chart(timeline_chart(study, session, segments=segments, track=track), "session")
    st.caption(
        "Drag to zoom, and double-click to go back. The bands are the fatigue classes. A marker is the α1 of "
        "a whole segment, which has its own preset, so it need not lie on the line. The line begins "
        "once there is a full window of beats. The load is as measured, or else as the stages prescribe."
    )
    for sentence in session_view.why_missing(track):
        st.markdown(f":material/info: {plain(sentence)}")
    with st.expander("Sliding α1 as a table"):
        show_table(track, "alpha1", column_order=["time_s", "alpha1", "hr_bpm", "artifact_pct", "reason"])


def _one_segment(session: SessionData, segments: pd.DataFrame) -> None:
    if segments.empty:
        nothing_yet(
            "Every stage is a pause, so there is no segment.", page="stages", label="Change the stages"
        )
        return
    by_label = segments.set_index("label", drop=False)
    with st.columns(2)[0]:
        segment = by_label.loc[pick("Segment", by_label.index.tolist(), "segment", help=terms.SEGMENT)]
    detail = session_view.segment_detail(session, segment)
    alpha1 = (
        ""
        if detail.fit.reason
        else f" **α1 is {segment['alpha1']:.2f}** ({segment['fatigue_class']} fatigue)."
    )
    note = f" {plain(segment['alpha1_note'])}" if alpha1 and pd.notna(segment["alpha1_note"]) else ""
    st.markdown(
        f"From {clock_text(segment['start_s'])} to {clock_text(segment['end_s'])} (min:s). "
        f"Beats: {segment['beats']:,}. Artifacts: {segment['artifacts']}.{alpha1}{note}"
    )
    left, middle, right = st.columns(3)
    with left:
        st.markdown(
            "**Poincaré plot**",
            help="Each interval against the next. A wide cloud is more variable: SD1 is its width, SD2 its length.",
        )
        if len(detail.beats) > 1:
            show_chart(
                poincare_chart(detail.beats, sd1_ms=segment["sd1_ms"], sd2_ms=segment["sd2_ms"]), "poincare"
            )
        else:
            st.info("Cannot tell: too few beats.")
    with middle:
        st.markdown(
            "**Spectrum**", help="How much the intervals swing very slowly (VLF), slowly (LF) and fast (HF)."
        )
        if len(detail.spectrum.frequency_hz):
            show_chart(spectrum_chart(detail.spectrum), "spectrum")
        else:
            st.info("Cannot tell: no stretch without a gap is long and varied enough.")
    with right:
        st.markdown("**Log-log fit**", help=f"α1 is the slope of this line. {terms.ALPHA1}")
        if detail.fit.reason:
            st.info(plain(detail.fit.reason))
        else:
            show_chart(fit_chart(detail.fit), "dfa_fit")
    st.subheader("Heart-rate variability", anchor=False)
    st.caption("Do not compare a value marked too short with published norms.")
    show_sentences(detail.measures, "hrv")
