"""A session's main figures and its table of segments."""

import pandas as pd
import streamlit as st

from dashboard.widgets import terms
from dashboard.widgets.output import show_table
from engine.study.recordings import session_view
from engine.timeline import clock_text

_ALWAYS_SHOWN = ("label", "alpha1")
_TABLE_COLUMNS = (
    *("label", "power_w", "speed_kmh", "rpe", "mean_hr", "alpha1", "fatigue_class", "rmssd_ms"),
    *("beats", "artifact_pct", "gap_s", "alpha1_note"),
)


def show_segments(segments: pd.DataFrame) -> None:
    st.subheader("Segments", help=terms.SEGMENT, anchor=False)
    shown = [name for name in _TABLE_COLUMNS if name in _ALWAYS_SHOWN or segments[name].notna().any()]
    show_table(segments, "segments", column_order=shown, height="content")


def show_figures(summary: pd.Series, heart_rate: pd.DataFrame) -> None:
    peak_tip = f"The highest mean of {session_view.HR_AVERAGE_BEATS} corrected beats in a row."
    gaps = f"{summary['gaps']:.0f} ({summary['gap_s']:.0f} s)" if summary["gaps"] else "None"
    figures = (
        ("Length (min:s)", clock_text(summary["duration_s"]), "With hours first, if there are any."),
        ("Beats", f"{summary['beats']:,.0f}", "As recorded, before any correction."),
        ("Peak heart rate", _with_unit(heart_rate["hr_bpm"].max(), "bpm"), peak_tip),
        ("Artifacts", _with_unit(summary["artifact_pct"], "%", decimals=2), terms.ARTIFACT),
        ("Gaps", gaps, terms.GAP),
    )
    with st.container(horizontal=True, gap="medium", horizontal_alignment="distribute"):
        for label, value, tip in figures:
            st.metric(label, value, help=tip, width="content")


def mark_if_simulated(summary: pd.Series) -> None:
    if summary["simulated"]:
        label = "Replayed recording" if summary["origin"] == "replay" else "Simulated recording"
        st.badge(label, icon=":material/science:", color="violet")


def _with_unit(value: float, unit: str, *, decimals: int = 0) -> str:
    return "–" if pd.isna(value) else f"{value:.{decimals}f} {unit}"
