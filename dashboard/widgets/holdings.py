"""What a session holds beside its beats, with the way to each page."""

import pandas as pd
import streamlit as st

from dashboard.navigation import go_to, may_open
from engine.study.analysis.results import OTHER_DATA


def offer_other_data(session: pd.Series) -> None:
    """``session`` is a row of ``sessions_table``."""
    for page, name in OTHER_DATA.items():
        if (
            name in session["holds"]
            and may_open(page)
            and st.button(f"Open the {name}", icon=":material/arrow_forward:")
        ):
            go_to(page, participant=session["participant"], session=int(session["session_id"]))


def explain_no_beats(session: pd.Series) -> None:
    st.info(
        f"This visit holds {session['holds']}, and no heartbeats. To get heart rate and α1, import the beats "
        "of the same test as part of this visit.",
        icon=":material/info:",
    )
    with st.container(horizontal=True):
        offer_other_data(session)
