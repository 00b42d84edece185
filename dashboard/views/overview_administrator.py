"""The overview for someone who looks after the study and sees no health data."""

import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets.messages import plain

_DUTIES = {
    "users": "Say who may sign in, and in which roles.",
    "audit": "See who changed or downloaded what, and when.",
    "integrity": "Check that the study is whole, or lock it against changes.",
    "backups": "Make a backup, or go back to one.",
    "erase": "Remove someone who has asked to be forgotten.",
}


def show_duties(study_name: str | None) -> None:
    st.title(plain(study_name or "Overview"), anchor=False)
    st.markdown("**You are this study's administrator.** That role has no pages of recordings or results.")
    for path, duty in _DUTIES.items():
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            with st.container(width=190):
                link_to(path)
            st.markdown(duty)
