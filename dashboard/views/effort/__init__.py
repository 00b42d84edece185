"""Does α1 fall as effort rises?"""

import pandas as pd
import streamlit as st

from dashboard.choices import recall
from dashboard.navigation import link_to
from dashboard.views.effort import statistics as effort_statistics
from dashboard.views.effort import trends as effort_trends
from dashboard.widgets import terms
from dashboard.widgets.messages import nothing_yet
from dashboard.widgets.pickers import pick, pick_session, pick_switch, pick_view
from dashboard.widgets.progress import analysed_study
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.effort import Effort, available_efforts
from engine.physiology.effort_classes import ALL_CLASSES, PUBLISHED_PCT, PUBLISHED_WITHOUT_COOL_DOWN_PCT
from engine.physiology.effort_correlation import FALLING_RHO
from engine.study.analysis.effort import COMPARED_COLUMNS, EffortComparison, p_text, signed
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.settings import load_settings

COHORT, ONE_PARTICIPANT = "Whole cohort", "One participant"
SPEARMAN = (
    "Spearman's correlation within one participant: −1 if α1 falls at every rise in effort, 0 if the two are "
    f"unrelated. Below {signed(FALLING_RHO, 1)}, this page says that α1 falls."
)


def render() -> None:
    st.title("α1 against RPE", help=f"{terms.ALPHA1}\n\n{terms.RPE}")
    study = analysed_study()
    segments = segments_table(study, columns=COMPARED_COLUMNS)
    if segments.empty:
        nothing_yet("This page shows how α1 falls as effort rises. It needs a recording with stages.")
        return

    scope_column, effort_column = st.columns(2)
    with scope_column:
        cohort = pick("Show", [COHORT, ONE_PARTICIPANT], "effort_scope") == COHORT
    if not cohort:
        session = pick_session(sessions_table(study))
        segments = segments_table(study, session_id=session["session_id"])
    efforts = available_efforts(segments)
    if not efforts:
        _explain_nothing_to_compare(segments)
        return
    with effort_column:
        effort = pick("α1 against", efforts, "effort_measure", format_func=lambda each: each.label)

    settings = load_settings(study).fatigue
    comparison = EffortComparison(segments, effort, settings, cool_down=recall("effort_cool_down") == "yes")
    _show_answer(comparison, cohort=cohort, rated=any(each.scale for each in efforts))
    if not comparison.pairs.rows.empty:
        _show_chosen_view(comparison, cohort=cohort)
    _show_options(comparison)


def _explain_nothing_to_compare(segments: pd.DataFrame) -> None:
    if len(segments) and segments["excluded"].all():
        message = "Every session chosen here is excluded. The Quality page says why, and can bring one back."
        nothing_yet(message, page="quality", label="Open Quality")
    else:
        message = (
            "Cannot tell: no stage of exercise has an α1. The recording may have no stages yet, "
            "or too few clean beats in them."
        )
        nothing_yet(message, page="stages", label="Mark the stages")


def _show_answer(comparison: EffortComparison, *, cohort: bool, rated: bool) -> None:
    st.subheader(comparison.answer, anchor=False)
    if not rated:
        st.info(
            "These stages have no RPE to compare with, so α1 is shown against the load and heart rate. "
            "Ratings can be added on the Stages page.",
            icon=":material/info:",
        )
    figures = iter(st.columns(3 if cohort else 2))
    rho = comparison.median_rho
    next(figures).metric(
        f"{'Median correlation' if cohort else 'Correlation'} (Spearman ρ)",
        "Cannot tell" if rho is None else signed(rho),
        help=SPEARMAN,
    )
    if cohort:
        with next(figures):
            _show_repeated_correlation(comparison)
    if comparison.accuracy_pct is not None:
        published = (PUBLISHED_PCT if comparison.cool_down else PUBLISHED_WITHOUT_COOL_DOWN_PCT)[ALL_CLASSES]
        next(figures).metric(
            f"Fatigue class agrees ({'with' if comparison.cool_down else 'no'} cool-down)",
            f"{comparison.accuracy_pct:.1f} %",
            delta_description=f"Published, from other riders: {published} %",
            help=effort_statistics.ACCURACY,
        )
    st.caption(comparison.basis, help=terms.SEGMENT)


def _show_repeated_correlation(comparison: EffortComparison) -> None:
    label = "Repeated-measures correlation (r)"
    tip = "One correlation for the cohort, from −1 to 1, after taking away each participant's own level."
    repeated = comparison.repeated
    if isinstance(repeated, CannotTell):
        st.metric(label, "Cannot tell", help=tip)
        st.caption(repeated.reason)
        return
    low, high = repeated.interval
    st.metric(
        label,
        signed(repeated.r),
        delta_description=f"95 % interval {signed(low)} to {signed(high)}, {p_text(repeated.p_value)}",
        help=f"{tip} Degrees of freedom: {repeated.degrees_of_freedom:,}.",
    )


def _show_chosen_view(comparison: EffortComparison, *, cohort: bool) -> None:
    rated, classed = comparison.effort.scale is not None, comparison.effort is Effort.CR10
    # Each view, and whether these data can give it.
    views = {
        "Correlation": (effort_trends.show_correlation, True),
        "Stages": (effort_trends.show_stages, True),
        "Radial": (effort_trends.show_radial, True),
        "By rating": (effort_trends.show_by_rating, rated),
        "Heatmaps": (effort_statistics.show_heatmaps, rated),
        "Accuracy": (effort_statistics.show_accuracy, rated),
        "Mixed model": (effort_statistics.show_mixed_model, cohort),
        "Refit cut-offs": (effort_statistics.show_refit, cohort and classed),
    }
    if rated:
        views = {"Stages": views["Stages"], **views}
    show, _ = views[pick_view([name for name, (_, possible) in views.items() if possible], "effort_view")]
    show(comparison)


def _show_options(comparison: EffortComparison) -> None:
    with st.expander("Options", key="effort_options"):
        pick_switch(
            "Count cool-down",
            "effort_cool_down",
            help="In cool-down α1 rebounds while the rider still feels spent, so the two agree less.",
        )
        link_to("settings", "Change the α1 cut-offs in Settings")
    st.caption(
        "α1 against RPE has been checked only on published tables and on simulated riders: "
        "no public recordings with both beats and RPE were found."
    )
