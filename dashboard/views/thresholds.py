"""Where are this test's thresholds?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets import terms
from dashboard.widgets.cards import cards
from dashboard.widgets.exclusion import warn_if_excluded
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.references import show_reference_editor
from dashboard.widgets.session_summary import mark_if_simulated
from engine.charts.thresholds import alpha1_line_chart, methods_chart
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.alpha1_line import fit_line
from engine.physiology.thresholds.evidence import Evidence
from engine.study.analysis import threshold_view
from engine.study.analysis.results import sessions_table
from engine.study.analysis.threshold_evidence import session_evidence
from engine.study.analysis.thresholds import thresholds_table
from engine.study.recordings.session_data import load_session

_THRESHOLDS = {
    1: "The aerobic threshold: breathing and lactate first begin to rise. Below it, exercise is easy.",
    2: "The anaerobic threshold: above it, lactate keeps rising and the effort cannot be held for long.",
}
_COMBINED = (
    "Exertlab's own method, from the beats and the load. It learns from the other participants' references, "
    "never from this one's. The likely range is a 95 % interval."
)
_BASELINE = (
    "A share of this test's peak heart rate. A method is only worth using if it does better than this."
)
_REFERENCE = "The threshold as measured by gas exchange (ventilatory) or from blood (lactate)."
_OUTSIDE = "Empty where the heart rate lies outside those of the stages."


def render() -> None:
    st.title("Thresholds")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("Thresholds come from a test at a rising load. Run or import one, and they appear here.")
        return
    summary = pick_session(sessions)
    session_id = int(summary["session_id"])
    evidence = session_evidence(load_session(study, session_id))
    # One container, so that the editor below keeps its place when a reference changes what is drawn here.
    with st.container():
        if isinstance(evidence, CannotTell):
            nothing_yet(evidence.reason, page="stages", label="Check the stages and their loads")
        else:
            table = threshold_view.labelled(thresholds_table(study, session_id=session_id))
            st.markdown(f"#### {plain(threshold_view.headline(table))}")
            _notices(summary, evidence)
            _answers(table)
            _charts(table, evidence)
            _table(table)
    with st.expander("Reference thresholds"):
        show_reference_editor(study, session_id)


def _notices(summary: pd.Series, evidence: Evidence) -> None:
    mark_if_simulated(summary)
    warn_if_excluded(summary)
    if caveat := threshold_view.caveat(evidence.test):
        st.warning(plain(caveat), icon=":material/warning:")


def _answers(table: pd.DataFrame) -> None:
    for box, (threshold, meaning) in zip(cards(2), _THRESHOLDS.items(), strict=True):
        box.markdown(f"**Threshold {threshold}**", help=meaning)
        answer = threshold_view.answer(table, threshold)
        figures = (
            ("Combined", answer.preferred, _COMBINED),
            ("Baseline", answer.baseline, _BASELINE),
            ("Reference", answer.reference, _REFERENCE),
        )
        row = box.container(horizontal=True)
        for label, figure, tip in figures:
            column = row.container()
            column.metric(label, figure.value, help=tip)
            column.caption("  \n".join(map(plain, figure.detail.splitlines())))
    link_to("agreement", "How close each method comes to this study's references")


def _charts(table: pd.DataFrame, evidence: Evidence) -> None:
    st.subheader("α1 against heart rate", anchor=False, help=terms.ALPHA1)
    line = fit_line(evidence)
    if isinstance(line, CannotTell):
        st.info(plain(f"Cannot tell. {line.reason}"))
    else:
        show_chart(alpha1_line_chart(line, evidence.settings), "alpha1_line")
        st.caption("The published α1 method. Its crossings can differ from the combined answer above.")
    st.subheader("Every method", anchor=False, help=threshold_view.methods_in_words(evidence.settings))
    show_chart(methods_chart(table), "threshold_methods")
    st.caption(
        "Bars are 95 % intervals. Those of the α1 and DDFA methods show only how sharply the curve crosses its "
        "level: on real riders, the reference often lies outside them."
    )


def _table(table: pd.DataFrame) -> None:
    numbers = {
        "hr_low_bpm": ("HR from (bpm)", "The lower end of the 95 % interval."),
        "hr_high_bpm": ("HR to (bpm)", "The upper end of the 95 % interval."),
        "power_w": ("Power (W)", _OUTSIDE),
        "power_low_w": ("Power from (W)", _OUTSIDE),
        "power_high_w": ("Power to (W)", _OUTSIDE),
        "time_s": ("Time (s)", f"From the start of the session. {_OUTSIDE}"),
    }
    columns = {
        "method_label": st.column_config.Column("Method"),
        "reason": st.column_config.Column("Why it cannot tell"),
        **{
            name: st.column_config.NumberColumn(heading, format="%.0f", help=tip)
            for name, (heading, tip) in numbers.items()
        },
    }
    order = [
        *("threshold", "method_label", "hr_bpm", "hr_low_bpm", "hr_high_bpm"),
        *("power_w", "power_low_w", "power_high_w", "speed_kmh", "time_s", "reason"),
    ]
    filled = [name for name in order if table[name].notna().any()]
    show_table(table, "thresholds", columns=columns, column_order=filled, height="content")
