"""Which threshold method is closest to the references, and does it beat the baseline?"""

import pandas as pd
import streamlit as st

from dashboard.views.agreement.references import show_references
from dashboard.widgets.cards import cards
from dashboard.widgets.messages import nothing_yet
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_view
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.references import REFERENCE
from engine.charts.agreement import bland_altman_chart, errors_chart, identity_chart, zone_matrix_chart
from engine.physiology.agreement import MIN_PAIRS, ZoneAgreement
from engine.study.analysis.agreement import (
    MIN_ANSWERED_SHARE,
    Quantity,
    agreement_table,
    at_threshold,
    best_method,
    bias_in_words,
    method_label,
    ranked,
    reference_pairs,
    verdict,
    zone_agreement_table,
    zone_agreements,
)
from engine.study.analysis.results import sessions_table
from engine.study.analysis.threshold_view import methods_in_words
from engine.study.analysis.thresholds import thresholds_table
from engine.study.handle import Study
from engine.study.settings import load_settings

_ALL, _ONE, _ZONES, _REFERENCES = "All methods", "One method", "Zones", "Add references"
_BASELINE = (
    "The baseline ignores heart-rate variability: it takes a fixed share of the test's peak heart rate."
)
_ERROR = "Mean absolute error: how far an estimate lies from its reference on average, in either direction."
_LIMITS = "Limits of agreement: about 95 % of the differences are expected between them."
_INTERVAL = "An end of the 95 % interval."
# Column name: heading, number format, help tip.
_STATISTICS = {
    "answered": ("Answered", "%d", "Tests for which the method gave this threshold."),
    "of": ("Of", "%d", "Included tests with a reference."),
    "mae": ("Error", "%.1f", _ERROR),
    "mae_difference": ("Against baseline", "%+.1f", "On the tests that both answered. Below 0 is better."),
    "mae_difference_low": ("from", "%+.1f", _INTERVAL),
    "mae_difference_high": ("to", "%+.1f", _INTERVAL),
    "bias": ("Bias", "%+.1f", "The mean of estimate minus reference. Above 0, the method reads high."),
    "limit_low": ("Lower limit", "%+.1f", _LIMITS),
    "limit_high": ("Upper limit", "%+.1f", _LIMITS),
    "wilcoxon_p": (
        "Wilcoxon p",
        "%.3f",
        "Under 0.05, the method reads consistently high or low. Report 0.000 as p < 0.001.",
    ),
    "icc": ("ICC", "%.2f", "Intraclass correlation, ICC(2,1): 1 is perfect agreement and 0 is none."),
}
_ZONE_STATISTICS = {
    "accuracy_pct": ("Same zone (%)", "%.0f", "The share of exercise time placed in the reference's zone."),
    "kappa": ("Cohen's κ", "%.2f", "Agreement beyond chance: 1 is perfect and 0 is no better than chance."),
    "windows": ("Windows", "%d", "The moments compared: overlapping stretches of beats with both zones."),
}


def render() -> None:
    st.title("Agreement", help=f"How close each threshold method comes to the references. {REFERENCE}")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet(
            "There is no test to compare yet. Run or import one, then add its reference thresholds here."
        )
        return
    thresholds = thresholds_table(study)
    by_heart_rate = reference_pairs(thresholds, Quantity.HEART_RATE)
    if by_heart_rate.empty:
        st.info(
            f"No included graded test has a reference yet. {REFERENCE} Import a table of them below, or type "
            f"them in. From {MIN_PAIRS} tests on, this page shows how close each method comes.",
            icon=":material/info:",
        )
        show_references(study, sessions)
        return
    answer = st.container()
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="bottom"):
        view = pick_view([_ALL, _ONE, _ZONES, _REFERENCES], "agreement_view")
        quantity = pick(
            "Compare by", list(Quantity), "quantity", format_func=lambda one: one.label, width=140
        )
    pairs = reference_pairs(thresholds, quantity)
    table = ranked(agreement_table(study, quantity=quantity))
    with answer:
        _answer(table)
        st.caption(
            f"{_BASELINE} The best of several methods tends to look better than it will on new people.",
            help=methods_in_words(load_settings(study).thresholds),
        )
    if view == _REFERENCES:
        show_references(study, sessions)
    elif view == _ZONES:
        _zones(study, by_heart_rate)
    elif table.empty:
        st.info("No test has a reference in watts. Compare by heart rate instead.")
    elif view == _ALL:
        _all_methods(table, quantity)
    else:
        _one_method(table, pairs, quantity)


def _answer(table: pd.DataFrame) -> None:
    for threshold, column in enumerate(cards(2), start=1):
        best = best_method(table, threshold)
        if best is None:
            column.markdown(
                f"#### Threshold {threshold}: cannot tell\nA method and the baseline must both answer for "
                f"{MIN_PAIRS} or more tests with a reference, and the method for {MIN_ANSWERED_SHARE:.0%} of them."
            )
            continue
        column.markdown(f"#### Threshold {threshold}: best against the baseline is {best['label']}")
        column.markdown(
            f"Off by **{best['mae']:.1f} {best['unit']}** on average, answering for {best['answered']} of "
            f"{best['of']} tests. {verdict(best)}",
            help=_ERROR,
        )


def _all_methods(table: pd.DataFrame, quantity: Quantity) -> None:
    for threshold, column in enumerate(st.columns(2), start=1):
        with column:
            axis = f"Error at threshold {threshold} ({quantity.unit})"
            show_chart(errors_chart(at_threshold(table, threshold), x=axis), f"errors_{threshold}")
    st.caption(
        "A bar that ends left of its diamond has a smaller error than the baseline on the same tests. "
        f"Errors, bias and limits are in {quantity.unit}. Excluded recordings are left out, and so is "
        "a reference that lies outside the stages."
    )
    _show_statistics(table, "agreement", ["label", "threshold"], _STATISTICS)


def _one_method(table: pd.DataFrame, pairs: pd.DataFrame, quantity: Quantity) -> None:
    left, right = st.columns(2)
    with right:
        threshold = pick("Threshold", sorted(set(table["threshold"].tolist())), "threshold")
    rows = at_threshold(table, threshold).set_index("method")
    with left:
        method = pick("Method", rows.index.tolist(), "method", format_func=method_label)
    row, unit = rows.loc[method], quantity.unit
    own = at_threshold(pairs, threshold, method)
    if pd.notna(row["reason"]):
        st.info(f"Cannot tell. {row['reason']}")
    else:
        st.markdown(bias_in_words(row), help=_LIMITS)
        values, codes = (own["estimate"], own["reference"]), own["participant"]
        left, right = st.columns(2)
        with left:
            st.markdown(
                "**Bland-Altman plot**", help="A point for each test. The band is the bias's interval."
            )
            x, y = f"Mean of estimate and reference ({unit})", f"Estimate − reference ({unit})"
            show_chart(bland_altman_chart(*values, labels=codes, x=x, y=y), "bland_altman")
        with right:
            st.markdown("**Estimate against reference**", help="A perfect method would lie on the line.")
            x, y = f"Reference ({unit})", f"Estimate ({unit})"
            show_chart(identity_chart(*values, labels=codes, x=x, y=y), "identity")
    statistics = {name: (f"{name.capitalize()} ({unit})", "%.0f", "") for name in ("estimate", "reference")}
    _show_statistics(own, "agreement_pairs", ["participant", "session_id"], statistics, height="auto")


def _zones(study: Study, pairs: pd.DataFrame) -> None:
    agreements = zone_agreements(study, pairs)
    table = zone_agreement_table(agreements)
    st.markdown(
        "Each moment of exercise is placed in one of five heart-rate zones by the references, and again by a "
        "method's thresholds or by α1 itself. How often is it the same zone?"
    )
    left, right = st.columns(2)
    with left:
        _show_statistics(table, "zone_agreement", ["label"], _ZONE_STATISTICS)
    with right:
        method = pick("Zones by", table["method"].tolist(), "zone_method", format_func=method_label)
        found = agreements[method]
        if isinstance(found, ZoneAgreement):
            show_chart(zone_matrix_chart(found, x=f"Zone by {method_label(method)}"), "zone_matrix")
        else:
            st.info(f"Cannot tell. {found.reason} Zones need both thresholds.")


def _show_statistics(
    table: pd.DataFrame,
    name: str,
    first: list[str],
    statistics: dict[str, tuple[str, str, str]],
    *,
    height: str = "content",
) -> None:
    columns = {
        column: st.column_config.NumberColumn(heading, format=number_format, help=tip or None)
        for column, (heading, number_format, tip) in statistics.items()
    }
    columns["label"] = st.column_config.TextColumn("Method", pinned=True, width=185)
    show_table(table, name, columns=columns, column_order=[*first, *statistics], height=height)
