"""How did this person recover?"""

import streamlit as st

from dashboard.tab import start_at_top
from dashboard.views.recovery.signing import describe_signature, show_signature, show_signing
from dashboard.widgets import terms
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_sentences
from dashboard.widgets.pickers import pick_optional, pick_session
from dashboard.widgets.progress import analysed_study
from engine.charts.recovery import recovery_chart
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.identities import read_identities
from engine.study.review.recovery_review import RecoveryReview, recovery_review
from engine.study.review.reviews import Review, ReviewStatus, latest_review
from engine.study.roles import Permission

_FALL = "The median heart rate of the last 10 s of exercise, minus that of the 10 s around this time."
_RISE = (
    f"{terms.ALPHA1} It rises again in recovery. Δα1 is its value in cool-down minus that in the last stage."
)
_STATUS_COLOURS = {
    ReviewStatus.CHANGED: "orange",
    ReviewStatus.UNREAD: "blue",
    ReviewStatus.DRAFT: "gray",
    ReviewStatus.SIGNED: "green",
}


def render() -> None:
    st.title("Recovery")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet(
            "There is no recovery to read yet. Run a test or import a recording, and it appears here."
        )
        return
    signs = study.may(Permission.REVIEW)
    names = {code: who.name for code, who in read_identities(study).items()} if signs else None
    current = recovery_review(study, int(pick_session(sessions, names=names)["session_id"]))
    review = latest_review(study, current.session_id, current=current)
    start_at_top(current.session_id)
    # One container, so that a notice that comes or goes does not rebuild the form.
    with st.container():
        if review.changes:
            lines = "".join(f"\n- {plain(change)}" for change in review.changes)
            advice = " Read it again and sign." if signs else ""
            st.warning(f"**Changed since signed.**{advice}{lines}", icon=":material/history:")
        status = f":{_STATUS_COLOURS[review.status]}-badge[{review.status.capitalize()}]"
        _show_recovery(current, "recovery", badge=status)
    show_signing(study, current, review)
    _signed_versions(review)


def _show_recovery(recovery: RecoveryReview, name: str, *, badge: str) -> None:
    st.markdown(f"#### {plain(recovery.sentence)}")
    simulated = ":violet-badge[Simulated or replayed]" if recovery.simulated else ""
    st.markdown(f"{badge} {simulated} {recovery.test}")
    if recovery.flags:
        lines = (f"**{flag.title}.** {plain(flag.reason)}" for flag in recovery.flags)
        st.warning("  \n".join([*lines, *map(plain, recovery.overrides)]), icon=":material/flag:")
    for column, figure in zip(st.columns(3), recovery.key_figures, strict=True):
        with column.container(gap=None):
            st.metric(figure.label, figure.text, help=_FALL if figure.unit == "bpm" else _RISE)
            st.caption(f"{plain(figure.reference)}  \n{plain(figure.quality)}")
    if recovery.has_curves:
        show_chart(recovery_chart(recovery), name)
        st.caption(recovery.chart_caption)
    st.markdown(f"**Ratings.** {plain(' '.join(recovery.ratings) or 'None were given.')}", help=terms.RPE)
    st.markdown(
        f"**Vigilance.** {plain(recovery.vigilance)}",
        help="A reaction-time task, done before and after the test.",
    )
    with st.expander("Every figure, with its reference and data quality"):
        show_sentences(recovery.figures_table(), f"{name}_figures")
        st.caption(
            "The time constant is how long heart rate takes to make 63 % of its whole fall. RMSSD is how much "
            f"each interval differs from the next; it returns with vagal tone. Artifact: {terms.ARTIFACT}"
        )


def _signed_versions(review: Review) -> None:
    if not review.signatures:
        return
    by_id = {signature.review_id: signature for signature in review.signatures}
    with st.container(width=480):
        chosen = pick_optional(
            "See a signed version, exactly as it was read",
            list(by_id),
            "signature",
            format_func=lambda review_id: describe_signature(by_id[review_id]),
            placeholder="Choose a signature",
        )
    if chosen is not None:
        with st.container(border=True):
            _show_recovery(by_id[chosen].seen, "signed_recovery", badge=":gray-badge[As signed]")
            show_signature(by_id[chosen])
