"""How does the pattern of the beats change with effort?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets.exclusion import warn_if_excluded
from dashboard.widgets.messages import nothing_yet
from dashboard.widgets.on_request import requested
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session, pick_switch, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.session_summary import mark_if_simulated
from engine.charts.ddfa import cohort_map_chart, session_map_chart
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.ddfa_maps import Axis
from engine.study.analysis.ddfa import (
    MappedSessions,
    cohort_map,
    drawable_thresholds,
    method_labels,
    session_map,
)
from engine.study.analysis.results import sessions_table

_ONE, _COHORT = "One participant", "Whole cohort"
_MAPPED_AT_ONCE = 150
_DDFA = (
    "Dynamical detrended fluctuation analysis: like α1, but for each moment and each scale. The scale is the "
    "number of beats over which the pattern is measured. The exponent usually falls as exercise gets harder."
)
_COLUMNS = {
    "position": st.column_config.NumberColumn("Middle of the bin", format="%.2f"),
    "scale_beats": st.column_config.NumberColumn("Scale (beats)"),
    "exponent": st.column_config.NumberColumn("Exponent α", format="%.2f"),
}


def render() -> None:
    st.title("DDFA maps", help=_DDFA)
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("There is nothing to map yet. Run a test or import a recording, and it appears here.")
        return
    summary = pick_session(sessions) if pick_view([_ONE, _COHORT], "ddfa_view") == _ONE else None
    session_id = None if summary is None else int(summary["session_id"])
    why = f"The map of {len(sessions):,} sessions takes a few seconds to make."
    if not requested("Draw the cohort's map", why, slow=summary is None and len(sessions) > _MAPPED_AT_ONCE):
        return
    thresholds = drawable_thresholds(study, session_id=session_id)
    axis, method, drop = _choices(method_labels(thresholds))
    mapped = (
        cohort_map(study, axis, drop_after_pauses=drop)
        if session_id is None
        else session_map(study, session_id, axis, drop_after_pauses=drop)
    )
    if isinstance(mapped, CannotTell):
        st.info(f"Cannot draw this map. {mapped.reason}")
        if axis is Axis.LACTATE:
            link_to("stages", "Enter lactate values with the stages")
        return
    st.markdown(f"#### {mapped.map.headline()}")
    if summary is not None:
        mark_if_simulated(summary)
        warn_if_excluded(summary)
    elif mapped.any_simulated(sessions):
        st.badge("Simulated or replayed recordings", icon=":material/science:", color="violet")
    _show_map(mapped, mapped.marks(thresholds, method), cohort=summary is None)


def _choices(methods: dict[str, str]) -> tuple[Axis, str, bool]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        axis = pick("Map against", list(Axis), "ddfa_axis", format_func=lambda axis: axis.label, width=260)
        method = pick(
            "Thresholds drawn",
            list(methods),
            "ddfa_method",
            format_func=methods.__getitem__,
            width=260,
            help="The reference comes from gas exchange or lactate. The others are estimated from the beats.",
        )
        drop = pick_switch(
            "Drop the minute after each pause",
            "ddfa_drop",
            help="Heart rate falls in a pause for a lactate sample and then catches up, which looks like a "
            "strong pattern. This leaves out the pause and the minute after it.",
        )
    return axis, method, drop


def _show_map(mapped: MappedSessions, marks: pd.DataFrame, *, cohort: bool) -> None:
    draw = cohort_map_chart if cohort else session_map_chart
    show_chart(draw(mapped.map, marks), "ddfa_map")
    st.caption(
        f"{mapped.basis(cohort=cohort)} Orange is correlated, as in easy exercise; blue is alternating, as in "
        "hard exercise. The smallest scales read high even for random beats. Blank cells have no data.",
        help=_DDFA,
    )
    if marks.empty:
        st.markdown(":material/info: No threshold of the chosen kind has a place on this map.")
        link_to("thresholds", "See the thresholds")
    with st.expander("The map as a table"):
        show_table(mapped.map.table(), "ddfa", columns=_COLUMNS)
