"""Reading and editing the site's consent text."""

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain_errors
from engine.study.enrolment.consent_text import ConsentText, current_text, save_consent_text
from engine.study.handle import Study

_LONGEST_UNSCROLLED = 1500


def show_text(text: ConsentText) -> None:
    with st.container(border=True, height=360 if len(text.body) > _LONGEST_UNSCROLLED else "content"):
        st.text(text.body)


def edit_consent_text(study: Study) -> None:
    current = current_text(study)
    version = current.version if current else None
    # The box keeps what was typed when another tab saves, so the version it began from is kept with it.
    if "consent_text_body" not in st.session_state:
        st.session_state["consent_text_body"] = current.body if current else ""
        st.session_state["consent_text_seen"] = version
    with st.form("consent_text", border=False), plain_errors():
        tip = "Plain text, shown and printed as typed. The three questions are added below it."
        body = st.text_area("Consent text", key="consent_text_body", height=260, help=tip)
        if st.form_submit_button("Save the text", type="primary"):
            seen, st.session_state["consent_text_seen"] = st.session_state["consent_text_seen"], version
            saved = st.session_state["consent_text_seen"] = save_consent_text(study, body, replacing=seen)
            confirm_and_refresh(f"Participants now read version {saved}.")
