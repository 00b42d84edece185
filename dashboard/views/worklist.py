"""Which test should I read next?"""

import streamlit as st

from dashboard.views.recovery.signing import open_test
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_table
from dashboard.widgets.pickers import code_and_name
from dashboard.widgets.progress import analysed_study
from engine.study.review.reviews import describe_worklist, waiting, worklist

_COLUMNS = {
    "status": st.column_config.Column(
        "Status", width=150, help="Unread, note in draft, signed, or changed since signed."
    ),
    "flags": st.column_config.Column(
        "Flags", width=260, help="Reasons to read a test first. A flag is no diagnosis."
    ),
    "hrr60_bpm": st.column_config.NumberColumn(
        "Fall at 60 s (bpm)",
        format="%.0f",
        help="How far heart rate fell in the first minute after exercise.",
    ),
    "name": st.column_config.Column("Name"),
    "visit": st.column_config.NumberColumn("Visit", width=45),
    "started_at": st.column_config.DatetimeColumn("Tested on", format="YYYY-MM-DD", width=90),
    "signed_by": st.column_config.Column("Signed by", width=130),
}


def render() -> None:
    st.title("Worklist")
    listed = worklist(analysed_study())
    if listed.empty:
        nothing_yet("There is no test to review yet. Run a test or import a recording, and it appears here.")
        return
    st.markdown(f"#### {describe_worklist(listed)}")
    if not (to_read := waiting(listed)).empty:
        first = to_read.iloc[0]
        label = plain(
            f"Start with {code_and_name(first['participant'], first['name'])}, visit {first['visit']}"
        )
        if st.button(label, type="primary", icon=":material/arrow_forward:"):
            open_test(first)
    st.caption("Flagged and unread tests come first. **Click a row to open it.**")
    extras = [name for name in ("started_at", "signed_by") if listed[name].notna().any()]
    who = ["participant", "name"] if listed["name"].notna().any() else ["participant"]
    shown = [*who, "visit", "status", "flags", "hrr60_bpm", *extras]
    event = show_table(
        listed,
        "worklist",
        columns=_COLUMNS,
        column_order=[*shown, "simulated"] if listed["simulated"].any() else shown,
        on_select="rerun",
        selection_mode="single-cell",
        height="content" if len(listed) <= 15 else 560,
    )
    if event.selection.cells:
        open_test(listed.iloc[event.selection.cells[0][0]])
