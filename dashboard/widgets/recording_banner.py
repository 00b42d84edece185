"""A running test, seen from every page but its own. Text only, so that it never stalls a page."""

import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets.live_console import sound_alarm
from dashboard.widgets.messages import plain
from engine.capture.recorder import Recorder
from engine.capture.view import State
from engine.study.handle import Study
from engine.study.live.display import state_text
from engine.study.live.recording import current_recorder, is_recording
from engine.study.roles import Permission

_REFRESH_S = 2
_STYLE = """<style>
div:has(> .st-key-recording_banner) {position: sticky; top: 3.75rem; z-index: 1000}
.st-key-recording_banner {background: Canvas; padding: 0.4rem 0.8rem}
.st-key-recording_banner [data-testid=stMarkdownContainer] {margin-bottom: 0}
.st-key-recording_banner p {margin-bottom: 0}
.st-key-recording_stop button {background: #b3261e; color: white; border: 0; min-width: 7rem}
</style>"""


def show_recording_banner(study: Study, *, hidden: bool) -> None:
    if not study.may(Permission.RECORD) and is_recording(study):
        st.info("A test is being recorded.", icon=":material/radio_button_checked:")
        return
    recorder = current_recorder(study) if study.may(Permission.RECORD) else None
    if hidden or recorder is None or recorder.state not in (State.RECORDING, State.FINISHING):
        # Always one element, so that the page below keeps its place and its widgets their state.
        st.empty()
        return
    with st.container(key="recording_banner", border=True, horizontal=True, vertical_alignment="center"):
        with st.container():
            _follow(recorder)
        link_to("run", "Back to the test")
        # Outside the fragment, whose reruns wait for a busy page. This one interrupts it.
        st.button("**STOP**", key="recording_stop", on_click=recorder.stop)
        st.html(_STYLE)


@st.fragment(run_every=_REFRESH_S)
def _follow(recorder: Recorder) -> None:
    view = recorder.view()
    if view.state is State.FINISHED:
        st.markdown("**The test is over and saved.**")
        return
    st.markdown(f":red[:material/radio_button_checked:] **{plain(state_text(view))}**")
    if view.alarms:
        st.error(plain(" ".join(alarm.message for alarm in view.alarms)), icon=":material/warning:")
        sound_alarm()
