"""The form that renames the study."""

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain_errors
from engine.study.handle import Study
from engine.study.info import name_study, study_info


def offer_renaming(study: Study) -> None:
    with st.form("study_name", border=False), plain_errors():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input("Study name", study_info(study).name or "")
            renamed = st.form_submit_button("Rename")
        if renamed:
            name_study(study, name)
            confirm_and_refresh("The study is renamed.")
