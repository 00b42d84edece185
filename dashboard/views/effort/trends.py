"""The views of the α1 against RPE page that show the segments themselves."""

import streamlit as st

from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_view
from engine.charts.effort import box_chart, correlation_chart, scatter_chart
from engine.charts.effort_stages import CourseStyle, course_chart, radial_chart
from engine.physiology.effort import Effort, alpha1_by_rating, stage_course
from engine.physiology.segment_order import stage_order
from engine.study.analysis.effort import EffortComparison, pairs_table

_MEASURE_COLUMNS = ["power_w", "speed_kmh", "rpe", "mean_hr", "fatigue_class", "alpha1"]
_SEGMENT_COLUMNS = ["label", *_MEASURE_COLUMNS, "artifact_pct", "alpha1_note"]
# The page already names the scale. The download keeps it.
_SCALE_HIDDEN = {"rpe_scale": None}


def say_what_is_drawn(comparison: EffortComparison) -> None:
    if note := comparison.drawn_note:
        st.caption(note)


def show_stages(comparison: EffortComparison) -> None:
    course = stage_course(comparison.segments, comparison.effort, comparison.settings)
    styles = [style.value for style in CourseStyle]
    style = CourseStyle(pick_view(styles, "effort_draw"))
    if style is CourseStyle.INVERSE:
        st.caption("1/α1 rises with effort, which makes the two lines easier to compare.")
    show_chart(course_chart(course, comparison.effort, comparison.settings, style=style), "alpha1_by_stage")
    if comparison.segments["session_id"].nunique() == 1:
        show_table(
            comparison.segments.dropna(axis="columns", how="all"), "segments", column_order=_SEGMENT_COLUMNS
        )
        return
    st.caption(
        "Points are medians, and whiskers span the middle half of the sessions. "
        "Late stages hold only the riders who reached them."
    )
    quartiles = {
        "alpha1_q1": st.column_config.NumberColumn("α1, lower quartile", format="%.2f"),
        "alpha1_q3": st.column_config.NumberColumn("α1, upper quartile", format="%.2f"),
    }
    show_table(
        course.dropna(axis="columns", how="all"),
        "stage_medians",
        columns=quartiles,
        column_order=["label", "sessions", *_MEASURE_COLUMNS, *quartiles],
    )


def show_correlation(comparison: EffortComparison) -> None:
    rows, effort = comparison.drawn, comparison.effort
    # With no rating to go by, the load and heart rate stand side by side.
    shown = [effort] if effort.scale or effort is Effort.HEART_RATE else [effort, Effort.HEART_RATE]
    for column, each in zip(st.columns(len(shown)), shown, strict=True):
        with column:
            chart = scatter_chart(rows.assign(effort=each.values_in(rows)), each, comparison.settings)
            show_chart(chart, f"alpha1_against_{each}")
    say_what_is_drawn(comparison)
    if len(comparison.correlations) == 1:
        show_table(pairs_table(comparison), "compared_segments", columns=_SCALE_HIDDEN)
        return
    show_chart(correlation_chart(comparison.correlations, effort), "participant_correlations_chart")
    columns = {
        "spearman": st.column_config.NumberColumn(f"Spearman ρ with {effort.noun}", format="%.2f"),
        "note": "Why there is none" if comparison.correlations["spearman"].hasnans else None,
    }
    show_table(comparison.correlations, "participant_correlations", columns=columns)


def show_radial(comparison: EffortComparison) -> None:
    rows, effort = comparison.drawn, comparison.effort
    st.caption(
        f"Read clockwise from the top. Distance from the centre is α1, marker size is {effort.noun}, "
        "and colour is heart rate. A tiring rider spirals inwards."
    )
    show_chart(radial_chart(rows, effort, stage_order(rows)), "alpha1_radial")
    say_what_is_drawn(comparison)
    show_table(pairs_table(comparison), "compared_segments", columns=_SCALE_HIDDEN, cut=True)


def show_by_rating(comparison: EffortComparison) -> None:
    st.caption("Each box spans the middle half of the α1 values at that rating, with a line at the median.")
    show_chart(box_chart(comparison.pairs.rows, comparison.effort), "alpha1_by_rating_chart")
    headings = {
        "lowest": "Lowest α1",
        "q1": "Lower quartile",
        "median": "Median",
        "q3": "Upper quartile",
        "highest": "Highest α1",
    }
    columns = {name: st.column_config.NumberColumn(text, format="%.2f") for name, text in headings.items()}
    show_table(alpha1_by_rating(comparison.pairs.rows), "alpha1_by_rating", columns=columns, height="content")
