"""The outcome of eligibility and of the pre-test check, and what to do about a failure."""

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.study.enrolment.participants import exclude
from engine.study.enrolment.screening import LONGEST_REASON, Check, override_check, screening_of
from engine.study.handle import Study


def show_screening_summary(study: Study, code: str, visit: int) -> None:
    """Read only: a line for each check, and a box for one that failed or was overridden."""
    for check in screening_of(study, code, visit):
        if check.failures:
            _show_failure(check)
        elif check.done:
            st.markdown(f":green[:material/check_circle:] {plain(check.title)}: passed")
        else:
            st.markdown(f":gray[:material/radio_button_unchecked:] {plain(check.title)}: not done")


def show_check_outcome(study: Study, code: str, visit: int, name: str) -> None:
    """Nothing, for a form that is no check or is not complete."""
    check = next((check for check in screening_of(study, code, visit) if check.name == name), None)
    if check is None or not check.done:
        return
    if not check.failures:
        st.success(f"{plain(check.title)}: passed.", icon=":material/check_circle:")
        return
    _show_failure(check)
    if not check.cleared:
        _offer_decision(study, code, visit, check)


def _show_failure(check: Check) -> None:
    reasons = "\n".join(f"- {plain(failure)}" for failure in check.failures)
    if check.cleared:
        override = f"Overridden by {plain(check.override_by)}: {plain(check.override_reason)}"
        st.warning(f"{plain(check.title)}: not passed.\n\n{reasons}\n\n{override}", icon=":material/gavel:")
    else:
        st.error(f"{plain(check.title)}: not passed.\n\n{reasons}", icon=":material/block:")


def _offer_decision(study: Study, code: str, visit: int, check: Check) -> None:
    with st.form(f"check_{code}_{visit}_{check.name}", border=False, enter_to_submit=False), plain_errors():
        tip = "An override stays visible on the session. An exclusion with no reason takes the ones above."
        reason = st.text_input("Reason for your decision", max_chars=LONGEST_REASON, help=tip)
        with st.container(horizontal=True):
            overridden = st.form_submit_button("Override", help="Let the test go ahead anyway.")
            excluded = st.form_submit_button("Exclude", help="Take this participant out of the study.")
        if overridden:
            override_check(study, code, visit, check.name, reason)
            confirm_and_refresh(f"{check.title} is overridden.")
        if excluded:
            exclude(study, code, reason.strip() or " ".join(check.failures)[:LONGEST_REASON])
            confirm_and_refresh(f"{code} is excluded.")
