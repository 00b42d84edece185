"""How fit is this participant?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import may_open
from dashboard.widgets.cards import cards
from dashboard.widgets.exclusion import warn_if_excluded
from dashboard.widgets.messages import nothing_yet, plain, plain_errors
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_session, pick_switch, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.session_summary import mark_if_simulated
from engine.charts.fitness import ekblom_bak_chart, extrapolation_chart, peak_chart
from engine.physiology.ekblom_bak import EkblomBakTest, estimate_vo2max
from engine.study.analysis.fitness import (
    PUBLISHED_ERRORS,
    Method,
    answered,
    cohort_headline,
    fitness_table,
    stage_intensity,
    values_first,
)
from engine.study.analysis.fitness_evidence import fitness_evidence
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.recordings.session_data import load_session
from engine.study.recordings.session_view import heart_rate

_SESSION, _COHORT, _CALCULATOR = "One participant", "Whole cohort", "Ekblom-Bak calculator"
_VO2MAX = "VO2max is the most oxygen the body can use in a minute, the usual measure of endurance fitness."
_MEANINGS = {
    Method.MEASURED_PEAK: "The highest oxygen uptake that a gas analyser measured in a test to exhaustion.",
    Method.EXTRAPOLATED: "The line of oxygen uptake against heart rate, extended to a heart rate of 220 − age.",
    Method.EKBLOM_BAK: "Estimated from how far heart rate rises between two four-minute loads on a bike.",
}


def render() -> None:
    st.title("Fitness")
    study = analysed_study()
    view = pick_view([_SESSION, _COHORT, _CALCULATOR], "fitness_view")
    sessions = sessions_table(study)
    if view == _CALCULATOR:
        _calculator()
    elif sessions.empty:
        _say_how_to_get_one("There is no session yet. ")
    elif view == _COHORT:
        _cohort(fitness_table(study))
    else:
        _session(study, pick_session(sessions))


def _say_how_to_get_one(opening: str = "") -> None:
    message = f"{opening}Run the Ekblom-Bak protocol, or import a test with oxygen uptake."
    if may_open("run"):
        nothing_yet(message, page="run", label="Run a test")
    else:
        nothing_yet(message)


def _session(study: Study, summary: pd.Series) -> None:
    estimates = fitness_table(study, session_id=int(summary["session_id"]))
    known = answered(estimates)
    if known.empty:
        st.markdown("#### Cannot tell VO2max from this session.", help=_VO2MAX)
    else:
        best = known.iloc[0]
        st.markdown(f"#### VO2max is about {_value(best)} ({best['method']}).", help=_VO2MAX)
    mark_if_simulated(summary)
    warn_if_excluded(summary)
    for column, estimate in zip(cards(len(Method)), values_first(estimates), strict=True):
        with column:
            _estimate(estimate)
    if known.empty:
        _say_how_to_get_one()
    _charts(study, summary, set(known["method"]))


def _value(estimate: pd.Series) -> str:
    if pd.isna(estimate["vo2max_ml_kg_min"]):
        return f"{estimate['vo2max_l_min']:.2f} L/min"
    return f"{estimate['vo2max_ml_kg_min']:.1f} mL/kg/min"


def _estimate(estimate: pd.Series) -> None:
    refused = pd.notna(estimate["reason"])
    st.metric(estimate["method"], "–" if refused else _value(estimate), help=_MEANINGS[estimate["method"]])
    if refused:
        st.markdown(plain(estimate["reason"]))
    else:
        st.markdown(f"**{estimate['vo2max_l_min']:.2f} L/min.** {estimate['published_error']}")
    if pd.notna(estimate["note"]):
        st.caption(plain(estimate["note"]))


def _charts(study: Study, summary: pd.Series, methods: set[str]) -> None:
    session = load_session(study, int(summary["session_id"]))
    found = fitness_evidence(session)
    if found.readings.stages:
        st.subheader("The heart rates that Ekblom-Bak reads", anchor=False)
        show_chart(ekblom_bak_chart(heart_rate(session.correction.beats), found.readings), "ekblom_bak")
        if pd.notna(summary["age_years"]):
            for reading in found.readings.stages:
                intensity = stage_intensity(reading.mean_hr_bpm, summary["age_years"])
                st.markdown(f"At {reading.stage.power_w:g} W, {reading.mean_hr_bpm:.0f} bpm is {intensity}.")
    if Method.MEASURED_PEAK in methods:
        st.subheader("Oxygen uptake through the test", anchor=False)
        window_s = session.settings.fitness.peak_window_s
        show_chart(peak_chart(found.seconds, found.peak, window_s=window_s), "vo2peak")
    if Method.EXTRAPOLATED in methods:
        st.subheader("Oxygen uptake against heart rate", anchor=False)
        show_chart(extrapolation_chart(found.points, found.line, age_years=summary["age_years"]), "vo2_line")


def _cohort(estimates: pd.DataFrame) -> None:
    known = answered(estimates)
    st.markdown(f"#### {cohort_headline(estimates)}", help=_VO2MAX)
    shown = ["participant", "visit", "method", "vo2max_ml_kg_min", "vo2max_l_min", "excluded"]
    columns = {
        "vo2max_ml_kg_min": st.column_config.NumberColumn("VO2max (mL/kg/min)", format="%.1f", help=_VO2MAX),
        "vo2max_l_min": st.column_config.NumberColumn("VO2max (L/min)", format="%.2f"),
    }
    if known.empty:
        _say_how_to_get_one()
    if pick_switch("Also list the methods that gave none, and why", "fitness_all"):
        show_table(estimates, "fitness", columns=columns, column_order=[*shown, "reason"], cut=True)
    elif not known.empty:
        show_table(known, "fitness", columns=columns, column_order=[*shown, "note"], cut=True)


def _calculator() -> None:
    st.caption("For a test on an electronic bike that was noted on paper. Nothing typed here is saved.")
    answer = st.container()
    rider, test = st.columns(3), st.columns(3, vertical_alignment="bottom")
    reading = "Heart rate: the mean of the readings at 3:15, 3:30, 3:45 and 4:00."
    values = {
        "sex": rider[0].selectbox("Sex", ["female", "male"], index=None, format_func=str.capitalize),
        "age_years": rider[1].number_input("Age (years)", 3, 110, None),
        "weight_kg": rider[2].number_input("Weight (kg)", 15.0, 300.0, None, step=0.5, format="%.1f"),
        "low_hr_bpm": test[0].number_input("HR at 30 W (bpm)", 30, 230, None, help=reading),
        "high_power_w": test[1].number_input("Higher load (W)", 30, 600, None),
        "high_hr_bpm": test[2].number_input("HR at that load (bpm)", 30, 230, None, help=reading),
    }
    with answer, plain_errors():
        if None in values.values():
            st.markdown("#### Fill in all six values to get VO2max.", help=_VO2MAX)
            return
        vo2max = estimate_vo2max(EkblomBakTest.from_values(values))
        if vo2max.reason:
            st.markdown("#### This test gives no valid VO2max.", help=_VO2MAX)
            st.warning(plain(vo2max.reason), icon=":material/warning:")
        else:
            st.markdown(
                f"#### VO2max is about {vo2max.ml_kg_min:.1f} mL/kg/min ({vo2max.l_min:.2f} L/min).",
                help=_VO2MAX,
            )
            st.markdown(PUBLISHED_ERRORS[Method.EKBLOM_BAK])
