"""The form that changes a participant's status."""

import streamlit as st

from dashboard.widgets.messages import plain_errors
from engine.study.enrolment.participants import STATUSES, exclude, get_standing, set_status
from engine.study.handle import Study

_MEANINGS = {
    "screened": "Has been added, and has not joined yet. Choosing this lifts an exclusion.",
    "excluded": "Did not pass screening. Needs a reason.",
    "enrolled": "Takes part. Recording a test still needs their consent.",
    "completed": "Has finished all their visits.",
    "withdrawn": "Has left the study. This does not withdraw their consent, which is recorded apart.",
}


def status_form(study: Study, code: str) -> bool:
    """True in the run that saved it."""
    key, standing = f"status_form_{code}", get_standing(study, code)
    if f"{key}_reason" not in st.session_state:
        st.session_state[f"{key}_opened"] = standing
    opened = st.session_state[f"{key}_opened"]
    with st.form(key, enter_to_submit=False):
        choice = st.radio(
            "Status",
            list(_MEANINGS),
            list(_MEANINGS).index("excluded" if opened.excluded else opened.status),
            format_func=str.capitalize,
            captions=list(_MEANINGS.values()),
            key=f"{key}_choice",
        )
        tip = "The enrolment flow lists reasons for exclusion and withdrawal, so leave names out."
        reason = st.text_input("Reason", key=f"{key}_reason", help=tip)
        if st.form_submit_button("Save status", type="primary"):
            # A refusal names the current status, so a second press is an informed one.
            st.session_state[f"{key}_opened"] = standing
            with plain_errors():
                if choice in STATUSES:
                    set_status(study, code, choice, reason, expected=opened)
                else:
                    exclude(study, code, reason, expected=opened)
                return True
    return False
