"""Which consent text do participants read?"""

import streamlit as st

from dashboard.widgets.consent_text import edit_consent_text, show_text
from engine.study.enrolment.consent_text import consent_texts
from engine.study.handle import Study


def show_consent_text_editor(study: Study) -> None:
    texts = consent_texts(study)
    if texts:
        st.markdown(
            f"Participants read **version {texts[-1].version}**, saved on {texts[-1].added_at:%Y-%m-%d}. "
            "A change makes a new version. Consent already given keeps the version that was read."
        )
    else:
        st.info("There is no consent text yet. Paste the one that your ethics committee approved.")
    edit_consent_text(study)
    for text in reversed(texts):
        with st.expander(f"Version {text.version}, saved on {text.added_at:%Y-%m-%d}"):
            show_text(text)
