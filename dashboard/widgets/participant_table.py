"""A list of participants, from which one can be opened."""

import pandas as pd
import streamlit as st

from dashboard.navigation import go_to, may_open
from dashboard.widgets.output import show_table


def show_participants(people: pd.DataFrame) -> None:
    opens = may_open("participant")
    if opens:
        st.caption("Tick a row to open that participant.")
    event = show_table(
        people,
        "participants",
        columns={"status_reason": "Reason"},
        column_order=[name for name in people if name != "simulated" or people[name].any()],
        on_select="rerun" if opens else "ignore",
        selection_mode="single-row",
    )
    if opens and event.selection.rows:
        go_to("participant", participant=people["participant"].iloc[event.selection.rows[0]])
