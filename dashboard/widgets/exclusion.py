"""Whether a recording counts in cohort results, and the form that overrides it."""

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.study.analysis.results import WITHDRAWN
from engine.study.handle import Study
from engine.study.recordings.quality import decide_exclusion, withdraw_decision


def warn_if_excluded(session: pd.Series) -> None:
    if session["excluded"]:
        st.warning(f"Excluded: {plain(session['exclusion_reason'].rstrip('.'))}.", icon=":material/block:")


def show_exclusion(study: Study, session: pd.Series) -> None:
    """``session`` is a row of ``sessions_table``."""
    session_id, excluded = int(session["session_id"]), bool(session["excluded"])
    if pd.notna(session["decided_by"]):
        verdict = "Excluded" if excluded else "Kept"
        st.info(
            f"{verdict} by {plain(session['decided_by'])}: {plain(session['decision_reason'])}",
            icon=":material/gavel:",
        )
        if st.button("Let the rules decide again"):
            withdraw_decision(study, session_id)
            confirm_and_refresh("The decision is withdrawn.")
        return
    if excluded:
        warn_if_excluded(session)
    else:
        st.success("Kept: this recording counts in cohort results.", icon=":material/check:")
    if excluded and session["exclusion_reason"] == WITHDRAWN:
        return
    with st.form(f"exclusion_{session_id}", border=False), plain_errors():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            reason = st.text_input(
                "Reason to keep it anyway" if excluded else "Reason to exclude it", max_chars=500
            )
            submitted = st.form_submit_button("Keep this recording" if excluded else "Exclude this recording")
        if submitted:
            decide_exclusion(study, session_id, excluded=not excluded, reason=reason)
            confirm_and_refresh(f"{session['participant']} is {'kept' if excluded else 'excluded'}.")
