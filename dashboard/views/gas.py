"""What did the gas analyser measure, and where are the ventilatory thresholds?"""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.session_summary import mark_if_simulated
from engine.charts.gas import equivalents_chart, gas_time_chart, v_slope_chart
from engine.study.analysis.fitness import effort_judgement, fitness_table
from engine.study.handle import Study
from engine.study.recordings import gas
from engine.study.recordings.gas import GasTest
from engine.timeline import clock_text

_VO2PEAK = (
    "VO2peak is the highest oxygen uptake (VO2) in the test. After a maximal effort it counts as VO2max."
)
_STATES = {
    True: ":green[:material/check_circle: **Met**]",
    False: ":red[:material/cancel: **Not met**]",
    None: ":gray[:material/help: **Cannot be judged**]",
}
_HOW_TO_FIND = {
    1: "Where carbon dioxide (VCO2) starts to climb faster than oxygen uptake: the bend in the V-slope, and "
    "where VE/VO2 starts to rise while VE/VCO2 does not.",
    2: "Where VE/VCO2 starts to rise as well: breathing (VE) now outruns carbon dioxide.",
}
_UNMARKED = 0


def render() -> None:
    st.title("Gas exchange")
    study = analysed_study()
    sessions = gas.gas_sessions(study)
    if sessions.empty:
        nothing_yet("No session has gas exchange yet. Import a COSMED or Cortex export (xlsx, XML or CSV).")
        return
    summary = pick_session(sessions)
    test = gas.load_gas_test(study, int(summary["session_id"]))
    if test.peak.reason:
        st.markdown("#### This session gives no VO2peak.", help=_VO2PEAK)
        st.markdown(test.peak.reason)
    else:
        _peak(study, test)
    mark_if_simulated(summary)
    if test.markable_s:
        _thresholds(study, test)
    _segments(gas.gas_table(study, session_id=test.session.session_id))


def _peak(study: Study, test: GasTest) -> None:
    session_id = test.session.session_id
    peak = fitness_table(study, session_id=session_id).iloc[0]
    per_kg = f" ({peak['vo2max_ml_kg_min']:.1f} mL/kg/min)" if pd.notna(peak["vo2max_ml_kg_min"]) else ""
    st.markdown(f"#### VO2peak is {peak['vo2max_l_min']:.2f} L/min{per_kg}.", help=_VO2PEAK)
    st.markdown(plain(peak["note"]))
    criteria = effort_judgement(study, session_id).criteria
    columns = st.container(key="criteria").columns(len(criteria), border=True)
    for column, criterion in zip(columns, criteria, strict=True):
        column.markdown(f"{criterion.name}  \n{_STATES[criterion.met]}")
        column.caption(plain(criterion.detail))
    noted = bool(criteria[-1].met)
    with columns[-1], plain_errors():
        ticked = st.checkbox(
            "Was visibly exhausted",
            noted,
            wrap=True,
            key=f"exhausted_{session_id}_{noted}",
            disabled=gas.exhausted_during_test(study, session_id),
            help="Saved at once. If Exhausted was pressed during the test, it stays ticked.",
        )
        if ticked != noted:
            gas.note_exhaustion(study, test, exhausted=ticked)
            confirm_and_refresh("Exhaustion is noted." if ticked else "The note of exhaustion is removed.")


def _thresholds(study: Study, test: GasTest) -> None:
    st.subheader("Mark the ventilatory thresholds", anchor=False)
    st.caption(
        "Move a slider or click a point in a chart, then save. VO2 is oxygen taken up, VCO2 is carbon dioxide "
        "given off, and VE is air breathed."
    )
    saved = gas.saved_thresholds(study, test.session.session_id)
    marks_s, moved_s, keys = {}, {}, {}
    for threshold, column in zip(_HOW_TO_FIND, st.columns(2, gap="large"), strict=True):
        stored = saved.get(threshold)
        start_s = test.nearest_s(stored.time_s) if stored and stored.time_s else _UNMARKED
        # The saved time is in the key, so that the slider follows a save made elsewhere.
        keys[threshold] = f"gas_mark_{test.session.session_id}_{threshold}_{start_s}"
        st.session_state.setdefault(keys[threshold], start_s)
        with column, plain_errors():
            time_s = st.select_slider(
                f"Threshold {threshold} (min:s)",
                [_UNMARKED, *test.markable_s],
                key=keys[threshold],
                format_func=lambda time_s: clock_text(time_s) if time_s else "not marked",
                help=_HOW_TO_FIND[threshold],
            )
            st.caption(f"Saved: {plain(stored.text)}." if stored else "Nothing saved yet.")
            if time_s:
                marks_s[threshold] = time_s
            if time_s and time_s != start_s:
                moved_s[threshold] = time_s
                st.caption(f"Marked: {plain(test.reference_at(threshold, time_s).text)}.")
    left, right = st.columns(2, gap="large", vertical_alignment="bottom")
    clicked = left.radio(
        "A click on a point marks", list(keys), format_func="Threshold {}".format, horizontal=True
    )
    tip = "Those you moved replace this test's ventilatory references, by which estimates are judged."
    with right, plain_errors():
        if st.button("Save as reference thresholds", type="primary", disabled=not moved_s, help=tip):
            gas.save_thresholds(study, test, moved_s)
            confirm_and_refresh("The ventilatory thresholds are saved.")
    _plots(test, marks_s, keys[clicked])


def _plots(test: GasTest, marks_s: dict[int, int], slider_key: str) -> None:
    def show(figure: go.Figure, name: str) -> None:
        def follow_click() -> None:
            for point in st.session_state[name]["selection"]["points"]:
                if "customdata" in point:
                    st.session_state[slider_key] = test.nearest_s(point["customdata"][0])

        show_chart(figure, name, on_select=follow_click, selection_mode="points")

    show(gas_time_chart(test.curves, test.peak, marks_s), "gas_over_time")
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("**V-slope**", help=f"Threshold 1. {_HOW_TO_FIND[1]}")
        if test.has("vco2_ml_min"):
            show(v_slope_chart(test.effort, marks_s), "v_slope")
        else:
            st.info("This plot needs carbon dioxide (VCO2), which was not recorded.")
    with right:
        st.markdown("**Ventilatory equivalents**", help=f"Threshold 2. {_HOW_TO_FIND[2]}")
        if test.has("ve_vo2"):
            show(equivalents_chart(test.effort, marks_s), "ventilatory_equivalents")
        else:
            st.info("This plot needs the volume of air breathed (VE), which was not recorded.")


def _segments(table: pd.DataFrame) -> None:
    st.subheader("Intensity of each segment", anchor=False)
    number = st.column_config.NumberColumn
    columns = {
        "vo2_ml_min": number("VO2 (mL/min)", format="%.0f", help="The mean over the segment."),
        "vo2max_pct": number("% of VO2max", format="%.0f"),
        "intensity": st.column_config.TextColumn(
            "Intensity", help="Rest up to 30 % of VO2max, moderate up to 60 %, and high above that."
        ),
        "vo2max_method": st.column_config.TextColumn("VO2max from"),
    }
    show_table(table, "gas", columns=columns, column_order=["label", "power_w", *columns], height="content")
    for sentence in gas.why_no_intensity(table):
        st.caption(plain(sentence))
