"""After a test: is the recording good, what does it show, and what is still to be noted?"""

import streamlit as st

from dashboard.navigation import go_to
from dashboard.widgets import terms
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.session_summary import show_figures, show_segments
from engine.study.analysis.results import alpha1_table, segments_table, sessions_table
from engine.study.handle import Study
from engine.study.live.recording import note_room_after, put_away
from engine.study.live.run_record import add_ratings, missing_ratings, run_record
from engine.study.recordings import session_view
from engine.study.recordings.session_data import SessionData, load_session


def show_after(study: Study, session_id: int) -> None:
    with st.spinner("Analysing the test"):
        summary = sessions_table(study).set_index("session_id").loc[session_id]
        session = load_session(study, session_id)
        segments = segments_table(study, session_id=session_id)
    st.title(f"Test saved: {plain(summary['participant'])}, visit {summary['visit']}", anchor=False)
    good, verdict = session_view.signal_verdict(summary, session.settings.quality)
    if good:
        st.success(f"**{plain(verdict)}**", icon=":material/check_circle:")
    else:
        st.warning(f"**{plain(verdict)}**", icon=":material/warning:")
    st.markdown(f"#### {session_view.headline(segments, alpha1_table(study, session_id=session_id))}")
    show_figures(summary, session_view.heart_rate(session.correction.beats))
    if summary["simulated"]:
        st.caption("A replay or a simulated rider: it is left out of real riders' results.")
    with plain_errors():
        _still_to_note(study, session)
    with st.container(horizontal=True):
        if st.button(
            "Continue the visit", icon=":material/checklist:", help="Vigilance after, and the post-test form."
        ):
            go_to("visit", participant=summary["participant"], visit=summary["visit"], step=None)
        for page, label in (("session", "Open the session"), ("stages", "Correct stages and ratings")):
            if st.button(label):
                go_to(page, participant=summary["participant"], session=session_id)
        if st.button("Run another test", icon=":material/directions_bike:"):
            put_away()
            st.rerun()
    if summary["beats"]:
        show_segments(segments)


def _still_to_note(study: Study, session: SessionData) -> None:
    record = run_record(study, session.session_id)
    missing = missing_ratings(session.stages, record.protocol) if record.protocol else {}
    ratings = {}
    with st.form(f"after_{session.session_id}"):
        if missing and record.protocol:
            low, high = record.protocol.rpe_scale.limits
            count = "One rating is" if len(missing) == 1 else f"{len(missing)} ratings are"
            st.markdown(f"**{count} missing.** Fill in those you know, from {low} to {high}.", help=terms.RPE)
            boxes = st.container(horizontal=True)
            for index, label in missing.items():
                power_w = session.stages[index].power_w
                ratings[index] = boxes.selectbox(
                    f"{label}, {power_w:g} W" if power_w else label,
                    range(low, high + 1),
                    None,
                    placeholder="RPE",
                    key=f"after_{session.session_id}_{index}",
                    width=150,
                )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            # Only a number field that starts empty can be emptied, so the value goes in through the state.
            room_key = f"after_{session.session_id}_room"
            st.session_state.setdefault(room_key, record.room_after_c)
            room_c = st.number_input(
                "Room temperature now (°C)", -20.0, 60.0, None, 0.5, "%.1f", key=room_key, width=220
            )
            submitted = st.form_submit_button("Save", type="primary")
    if submitted:
        given = {index: rpe for index, rpe in ratings.items() if rpe is not None}
        if given and record.protocol:
            scale = record.protocol.rpe_scale
            add_ratings(study, session.session_id, given, scale=scale, stages=session.stages)
        if room_c != record.room_after_c:
            note_room_after(study, session.session_id, room_c)
        confirm_and_refresh("Saved.")
