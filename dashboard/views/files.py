"""Are this session's files on one clock?"""

import pandas as pd
import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_session
from dashboard.widgets.progress import analysed_study
from engine.charts.alignment import alignment_chart
from engine.signals.alignment import Match
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.importing.alignment import files_table, load_traces, suggest_shift
from engine.study.importing.attachments import MAX_OFFSET_S, offset_text, shift_file

_SHIFT = "The session time at which the file starts. A larger number moves its trace to the right."


def render() -> None:
    st.title("Line up files")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("There is no session yet. Import a recording, then attach the other files of that test.")
        return
    summary = pick_session(sessions)
    session_id = int(summary["session_id"])
    files = files_table(study, session_id)
    movable = files[~files["gives_beats"]]
    if movable.empty or (len(files) == 1 and summary["beats"] == 0):
        st.markdown("#### This session has no second file to line up.")
    else:
        # Newest first: it is the one that was just attached.
        file_id = movable.index.tolist()[-1]
        if len(movable) > 1:
            names = movable["name"].to_dict()
            file_id = pick("File to shift", list(reversed(names)), "file", format_func=names.__getitem__)
        _line_up(study, session_id, file_id, movable.loc[file_id])
    if not files.empty:
        _files(files)
    link_to("import", "Attach another file, on the Import page")


def _line_up(study: Study, session_id: int, file_id: int, file: pd.Series) -> None:
    saved_s = float(file["offset_s"])
    st.markdown(f"#### {plain(file['name'])}: {offset_text(saved_s)}.")
    traces = load_traces(study, session_id, file_id)
    match = suggest_shift(traces)
    st.markdown(_advice(match, traces.channel))
    key, seen_key = f"shift_{file_id}", f"shift_seen_{file_id}"
    if key not in st.session_state:
        st.session_state[key] = st.session_state[seen_key] = saved_s
    entry, suggest, save = st.columns(3, vertical_alignment="bottom")
    offset_s = entry.number_input(
        "Shift (s)", -MAX_OFFSET_S, MAX_OFFSET_S, step=1.0, format="%.1f", key=key, help=_SHIFT
    )
    suggest.button(
        "Try the suggested shift",
        disabled=match.offset_s in (None, offset_s),
        on_click=lambda: st.session_state.update({key: match.offset_s}),
        width="stretch",
    )
    if save.button("Save the shift", type="primary", disabled=offset_s == saved_s, width="stretch"):
        # After a conflict the user has seen the new value, and may save over it.
        expected, st.session_state[seen_key] = st.session_state[seen_key], saved_s
        with plain_errors():
            shift_file(study, file_id, offset_s, expected=expected)
            st.session_state[seen_key] = offset_s
            confirm_and_refresh(f"Saved: {offset_text(offset_s)}.")
    st.caption("This shift is saved." if offset_s == saved_s else "This shift is not saved yet.")
    if traces.channel:
        chart = alignment_chart(traces.session, traces.file, channel=traces.channel, offset_s=offset_s)
        show_chart(chart, "lined_up")


def _advice(match: Match, channel: str | None) -> str:
    if match.offset_s is None:
        return f"No shift can be suggested: {match.reason}."
    best = f"The traces agree best at a shift of **{match.offset_s:.0f} s** (correlation {match.correlation:.2f})."
    if channel == "hr_bpm":
        return best
    return f"{best} This can be a minute out, since heart rate lags behind the load: check it by eye."


def _files(files: pd.DataFrame) -> None:
    st.subheader("Files of this session", anchor=False)
    for file in files.to_dict("records"):
        for warning in file["warnings"]:
            st.warning(plain(f"{file['name']}: {warning}"), icon=":material/warning:")
    columns = {
        "name": st.column_config.TextColumn("File"),
        "started_at": st.column_config.DatetimeColumn("Its own start time", format="YYYY-MM-DD HH:mm:ss"),
        "offset_s": st.column_config.NumberColumn("Shift (s)", format="%.1f", help=_SHIFT),
        "gives_beats": st.column_config.CheckboxColumn(
            "Gives the beats",
            help="The file that gives the beats stays put, and the others are shifted to it.",
        ),
    }
    show_table(files.drop(columns=["warnings", "kind"]), "files", columns=columns)
