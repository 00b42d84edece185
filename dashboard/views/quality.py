"""Which recordings are clean enough to use?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import go_to, link_to
from dashboard.widgets import terms
from dashboard.widgets.beat_editor import show_beat_editor
from dashboard.widgets.exclusion import show_exclusion
from dashboard.widgets.holdings import explain_no_beats
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_view
from dashboard.widgets.progress import analysed_study
from engine.charts.quality import (
    artifact_heatmap,
    artifacts_by_recording,
    artifacts_by_stage,
    mean_rr_by_stage,
)
from engine.formats.detect import OPTICAL_WARNING
from engine.study.analysis.results import OTHER_DATA
from engine.study.handle import Study
from engine.study.recordings.quality import QualityReport, quality_report

_RECORDINGS_SHOWN = 40
_NAMED_IN_SUMMARY = 8
_SD = "The standard deviation of the RR intervals."
_CV = "The coefficient of variation: the SD divided by the mean."
_number = st.column_config.NumberColumn
_HEADINGS = {
    "mean_raw_ms": _number("Mean RR, recorded (ms)", format="%.1f", help=terms.RR),
    "mean_filtered_ms": _number("Mean RR, corrected (ms)", format="%.1f", help=terms.RR),
    "sd_raw_ms": _number("SD, recorded (ms)", format="%.1f", help=_SD),
    "sd_filtered_ms": _number("SD, corrected (ms)", format="%.1f", help=_SD),
    "cv_raw": _number("CV, recorded", format="%.3f", help=_CV),
    "cv_filtered": _number("CV, corrected", format="%.3f", help=_CV),
}
_TABLE_COLUMNS = (
    *("recording", "holds", "excluded", "exclusion_reason", "beats", "artifacts", "artifact_pct", "gap_s"),
    *_HEADINGS,
)
_SEGMENT_HEADINGS = _HEADINGS | {
    "session_id": None,
    "participant": None,
    "share_of_recording_pct": _number(
        "Of all beats (%)", format="%.2f", help="This segment's artifacts, over the whole recording's beats."
    ),
}


def render() -> None:
    st.title("Quality")
    study = analysed_study()
    report = quality_report(study)
    if report.segments.empty:
        nothing_yet("There are no heartbeats to check yet.")
        _other_kinds(report)
        return
    _summary(report)
    _other_kinds(report)
    view = pick_view(["Heatmap", "By recording", "By stage", "Inspect or exclude"], "quality_view")
    if view == "Heatmap":
        _heatmap(study, report)
    elif view == "By recording":
        show_chart(
            artifacts_by_recording(_pick_page(report), report.limit_pct),
            "artifacts_by_recording",
        )
    elif view == "By stage":
        st.caption(
            "Where in the test the artifacts fall: a dot for each recording or, in a large study, "
            "a box for the middle half of them, with whiskers to the extremes."
        )
        show_chart(artifacts_by_stage(report.segments, report.labels), "artifacts_by_stage")
        show_table(report.segments, "quality_by_stage", columns=_SEGMENT_HEADINGS, cut=True)
    else:
        _one_recording(study, report)
    st.subheader("All recordings")
    show_table(report.sessions, "quality", columns=_HEADINGS, column_order=_TABLE_COLUMNS)


def _other_kinds(report: QualityReport) -> None:
    if optical := report.optical:
        st.warning(f"**Optical:** {_some(optical)}. {OPTICAL_WARNING}", icon=":material/watch:")
    if not (beatless := report.beatless):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        named = [f"{recording} ({holds})" for recording, holds in beatless.items()]
        st.markdown(f"With no heartbeats to check: {_some(named)}.", width="content")
        for page, name in OTHER_DATA.items():
            if any(name in holds for holds in beatless.values()):
                link_to(page)


def _some(names: list[str]) -> str:
    more = " and others" if len(names) > _NAMED_IN_SUMMARY else ""
    return f"{plain(', '.join(names[:_NAMED_IN_SUMMARY]))}{more}"


def _summary(report: QualityReport) -> None:
    excluded = report.excluded
    sentence = f"**{len(report.kept):,} of {len(report.sessions):,} recordings count in cohort results.**"
    if excluded:
        sentence += f" Excluded: {_some(excluded)}."
    st.markdown(sentence)
    figures = st.columns(4)
    figures[0].metric("Excluded", len(excluded), help=terms.EXCLUDED)
    figures[1].metric("Median artifacts", f"{report.median_artifact_pct:.2f} %", help=terms.ARTIFACT)
    figures[2].metric(
        "Limit",
        f"{report.limit_pct:g} %",
        help="Over this share of artifacts, a recording is excluded. See Settings.",
    )
    figures[3].metric("With gaps", len(report.with_gaps), help=terms.GAP)


def _pick_page(report: QualityReport) -> pd.DataFrame:
    pages = report.pages(_RECORDINGS_SHOWN)
    if len(pages) == 1:
        return pages[0]
    with st.columns(2)[0]:
        number = pick(
            "Recordings, the noisiest first",
            range(1, len(pages) + 1),
            "quality_page",
            format_func=lambda number: f"Page {number} of {len(pages)}",
        )
    return pages[number - 1]


def _heatmap(study: Study, report: QualityReport) -> None:
    segments = report.segments_of(_pick_page(report))
    st.caption(
        "Artifacts as a share of each segment's beats; \\* marks a gap, and – a segment with no beats. "
        "**Click a cell to see its beats.**"
    )
    # A new key after each visit to a cell clears the selection, so that the same cell can be clicked again.
    key = f"heatmap_{st.session_state.setdefault('cells_visited', 0)}"
    figure = artifact_heatmap(segments, report.labels, report.limit_pct)
    points = show_chart(
        figure, "artifact_heatmap", key=key, on_select="rerun", selection_mode="points"
    ).selection.points
    if points:
        _beats_behind(study, segments.iloc[points[0]["point_index"]])


def _leave_cell() -> None:
    st.session_state["cells_visited"] += 1


@st.dialog("The beats behind this cell", width="large", on_dismiss=_leave_cell)
def _beats_behind(study: Study, segment: pd.Series) -> None:
    session_id = int(segment["session_id"])
    st.markdown(
        f"**{plain(segment['recording'])}, {segment['label']}**: "
        f"{segment['artifacts']} of {segment['beats']} beats are artifacts."
    )
    window_s = (segment["start_s"], segment["end_s"])
    show_beat_editor(study, session_id, window_s=window_s, key=f"cell_{st.session_state['cells_visited']}")
    if st.button("Open the whole session", icon=":material/arrow_forward:"):
        _leave_cell()
        go_to("session", participant=segment["participant"], session=session_id)


def _one_recording(study: Study, report: QualityReport) -> None:
    session = pick_session(report.sessions)
    session_id = int(session["session_id"])
    show_exclusion(study, session)
    if session["beatless"]:
        explain_no_beats(session)
        return
    st.subheader("Recorded and corrected beats", help=terms.RR)
    show_beat_editor(study, session_id, key="quality")
    st.subheader(
        "Mean interval in each segment",
        help="Where the two lines part, artifacts would have biased the result.",
    )
    show_chart(mean_rr_by_stage(report.segments_of_session(session_id)), "mean_rr_by_stage")
