"""Who took part, and do their scores go with α1 and recovery?"""

from typing import Any

import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets import terms
from dashboard.widgets.messages import nothing_yet
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_view
from dashboard.widgets.progress import analysed_study
from engine.charts.cohort import pair_chart, pairs_heatmap
from engine.physiology.cohort import Measure, RankCorrelation, Summary, rank_correlation
from engine.study.analysis.cohort import Cohort, Split, describe_pair, describe_pairs, load_cohort
from engine.study.analysis.effort import p_text, signed

SPEARMAN = (
    "Spearman's correlation across participants: +1 if the two always rise together, −1 if one always falls "
    "as the other rises, 0 if they are unrelated."
)
OUTCOMES = (
    f"{terms.ALPHA1}\n\nΔα1 is cool-down minus the last stage: a larger rise suggests faster recovery. "
    "Overshoot is α1 at 6–9 minutes of recovery minus α1 before the test."
)
SUMMARIES = (
    "SD is the standard deviation. IQR, the interquartile range, holds the middle half of the values; "
    "it suits skewed measures such as lapses."
)
PAIR_COLUMNS = {
    "score": st.column_config.Column("Score"),
    "outcome": st.column_config.Column("α1 measure", help=OUTCOMES),
    "n": st.column_config.NumberColumn("n", help="Participants with both measures."),
    "spearman": st.column_config.NumberColumn("ρ", format="%.2f", help=SPEARMAN),
    "low": st.column_config.NumberColumn("95 % from", format="%.2f"),
    "high": st.column_config.NumberColumn("95 % to", format="%.2f"),
    "p_value": st.column_config.NumberColumn("p", format="%.3f", help="For this pair taken alone."),
    "p_holm": st.column_config.NumberColumn(
        "p (Holm)", format="%.3f", help="Raised to allow for the number of pairs. Report this one."
    ),
    "note": st.column_config.Column("Why it cannot be told"),
}


def render() -> None:
    st.title("Cohort")
    cohort = load_cohort(analysed_study())
    if cohort.people.empty:
        message = f"This page describes the people who took part. Nobody is enrolled yet. {cohort.left_out}"
        nothing_yet(message, page="participants", label="Open Participants")
        return
    st.caption(cohort.basis)
    views = {"Who took part": _show_table_one, "Score against α1": _show_pair, "All pairs": _show_all_pairs}
    views[pick_view(list(views), "cohort_view")](cohort)


def _show_table_one(cohort: Cohort) -> None:
    st.subheader(cohort.answer, anchor=False)
    with st.container(horizontal=True):
        split = _pick_split(cohort, "Columns")
        summary = pick("Numbers as", list(Summary), "cohort_summary", help=SUMMARIES, width=200)
    table = cohort.table_one(split, summary)
    headings = {name: st.column_config.Column(name) for name in table.columns}
    show_table(table, "table_1", columns=headings, height="content")
    st.caption(
        "A paper's Table 1. Percentages are of those with a value, and missing values have their own rows."
    )


def _show_pair(cohort: Cohort) -> None:
    if not _can_compare(cohort):
        return
    with st.container(horizontal=True):
        score = _pick_measure("Score or vigilance", cohort.scores, "cohort_score", width=440)
        outcome = _pick_measure("α1 or recovery", cohort.outcomes, "cohort_outcome", help=OUTCOMES, width=280)
        split = _pick_split(cohort, "Points")
    found = rank_correlation(cohort.people[score.column], cohort.people[outcome.column])
    st.subheader(describe_pair(found), anchor=False)
    if isinstance(found, RankCorrelation):
        low, high = found.interval
        left, right = st.columns(2)
        left.metric(
            "Correlation (Spearman ρ)",
            signed(found.rho),
            delta_description=f"95 % interval {signed(low)} to {signed(high)}, {p_text(found.p_value)}",
            help=SPEARMAN,
        )
        right.metric("Participants with both (n)", f"{found.people:,}")
    show_chart(pair_chart(cohort.groups(split), score, outcome), "score_against_alpha1")
    st.caption(
        "If you tried several pairs to find this one, judge it under All pairs. A link is not a cause."
    )
    with st.expander("The points as a table"):
        headings = {each.column: st.column_config.NumberColumn(each.label) for each in (score, outcome)}
        show_table(cohort.pair_table(score, outcome), "score_against_alpha1_points", columns=headings)


def _show_all_pairs(cohort: Cohort) -> None:
    if not _can_compare(cohort):
        return
    pairs = cohort.all_pairs()
    answer, warning = describe_pairs(pairs)
    st.subheader(answer, anchor=False)
    if warning:
        st.warning(warning, icon=":material/warning:")
        st.caption("Each cell is Spearman's ρ: blue rises with the score, and orange falls.", help=OUTCOMES)
        show_chart(pairs_heatmap(pairs), "all_pairs_chart")
    unused = {} if pairs["spearman"].hasnans else {"note": None}
    show_table(pairs, "all_pairs", columns=PAIR_COLUMNS | unused)


def _can_compare(cohort: Cohort) -> bool:
    if not cohort.scores:
        message = (
            "Cannot tell: nobody has a questionnaire score or a vigilance result for the visit used here."
        )
        nothing_yet(message, page="participants", label="Open Participants")
    elif not cohort.outcomes:
        nothing_yet("Cannot tell: nobody has a test that counts, with stages and α1.")
        link_to("stages", "Mark the stages")
    return bool(cohort.scores and cohort.outcomes)


def _pick_split(cohort: Cohort, label: str) -> Split:
    return pick(label, cohort.splits, "cohort_split", format_func=lambda split: split.label, width=200)


def _pick_measure(label: str, measures: list[Measure], name: str, **look: Any) -> Measure:
    by_column = {measure.column: measure for measure in measures}
    return by_column[pick(label, list(by_column), name, format_func=lambda key: by_column[key].label, **look)]
