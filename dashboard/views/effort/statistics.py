"""The views of the α1 against RPE page that judge the fatigue classes and fit models."""

import pandas as pd
import streamlit as st

from dashboard.views.effort.trends import say_what_is_drawn
from dashboard.widgets.on_request import requested
from dashboard.widgets.output import show_chart, show_table
from engine.charts.effort import accuracy_chart, band_heatmap, scatter_chart
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.effort_classes import band_counts
from engine.physiology.effort_correlation import MixedModel, fit_mixed_model
from engine.physiology.effort_cutoffs import refit_cutoffs
from engine.physiology.fatigue import SEVEN_BAND_EDGES
from engine.study.analysis.effort import (
    EffortComparison,
    band_table,
    describe_model,
    describe_refit,
    model_table,
    refit_cutoffs_table,
    refit_scores_table,
)

_FITTED_AT_ONCE = 60
ACCURACY = (
    "The share of segments in which α1 and the CR10 rating give the same fatigue class: "
    "low (RPE 0–5), moderate (6–7), high (8) or critical (9–10)."
)
BALANCED_ACCURACY = (
    "The mean of the four classes' accuracies, so that a rare class counts as much as a common one."
)


def show_heatmaps(comparison: EffortComparison) -> None:
    st.caption("Where α1 lay at each rating, in % of that rating's n segments. Each column sums to 100 %.")
    for name, edges in (("four", comparison.settings.cutoffs), ("seven", SEVEN_BAND_EDGES)):
        counts = band_counts(comparison.pairs.rows, edges)
        st.markdown(f"**In {name} bands of α1**")
        show_chart(band_heatmap(counts, comparison.effort), f"alpha1_{name}_bands_chart")
        with st.expander(f"The {name} bands as a table"):
            show_table(band_table(counts), f"alpha1_{name}_bands")


def show_accuracy(comparison: EffortComparison) -> None:
    if isinstance(comparison.accuracy, CannotTell):
        _show_cannot_tell(comparison.accuracy)
        return
    st.caption(ACCURACY)
    show_chart(accuracy_chart(comparison.accuracy), "class_accuracy_chart")
    percentages = {
        "accuracy_pct": "Agree (%)",
        "accuracy_no_cool_down_pct": "No cool-down (%)",
        "published_pct": "Published (%)",
        "published_no_cool_down_pct": "Published, no cool-down (%)",
    }
    columns = {name: st.column_config.NumberColumn(text, format="%.1f") for name, text in percentages.items()}
    show_table(
        comparison.accuracy,
        "class_accuracy",
        columns=columns | {"segments_no_cool_down": "Segments, no cool-down"},
    )
    st.caption(
        "The published figures are Simonetti's (2025), from other riders, with cut-offs chosen on those same "
        "riders. Her counts put RPE 7 in High, so her Moderate and High are not strictly comparable."
    )


def show_mixed_model(comparison: EffortComparison) -> None:
    rows, effort = comparison.pairs.rows, comparison.effort
    people = len(comparison.correlations)
    why = f"A mixed model of {people:,} participants takes some seconds to fit."
    if not requested("Fit the mixed model", why, slow=people > _FITTED_AT_ONCE):
        return
    model = _fitted_model(rows[["participant", "effort", "alpha1"]], effort.step)
    if isinstance(model, CannotTell):
        _show_cannot_tell(model)
        return
    st.markdown(
        describe_model(model, effort),
        help="A mixed model fits one line for the cohort and lets each participant have their own.",
    )
    show_chart(scatter_chart(comparison.drawn, effort, comparison.settings, model=model), "mixed_model_chart")
    say_what_is_drawn(comparison)
    columns = {"estimate": st.column_config.NumberColumn("Estimate", format="%.3f")}
    show_table(model_table(model, effort), "mixed_model", columns=columns)


def show_refit(comparison: EffortComparison) -> None:
    refit = refit_cutoffs(comparison.pairs.rows, comparison.settings)
    if isinstance(refit, CannotTell):
        _show_cannot_tell(refit)
        return
    st.markdown(describe_refit(refit), help=BALANCED_ACCURACY)
    show_table(refit_scores_table(refit), "refit_accuracy", columns={"cutoffs": "Cut-offs"})
    st.markdown("**Each class begins at or below this α1**")
    headings = {
        "current": "Current",
        "refitted": "Refitted to everyone",
        "lowest_held_out": "Lowest with one participant out",
        "highest_held_out": "Highest with one participant out",
    }
    columns = {name: st.column_config.NumberColumn(text, format="%.2f") for name, text in headings.items()}
    show_table(refit_cutoffs_table(refit, comparison.settings), "refit_cutoffs", columns=columns)
    st.caption(
        "Nothing in the study has changed. If you copy these cut-offs into Settings, the accuracy of the "
        "current cut-offs becomes optimistic too."
    )


@st.cache_data(max_entries=8, show_spinner="Fitting the mixed model")
def _fitted_model(pairs: pd.DataFrame, step: int) -> MixedModel | CannotTell:
    return fit_mixed_model(pairs, step=step)


def _show_cannot_tell(result: CannotTell) -> None:
    st.info(f"Cannot tell. {result.reason}", icon=":material/help:")
