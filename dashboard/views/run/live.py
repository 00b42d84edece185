"""The run page while a test is being recorded."""

import streamlit as st

from dashboard.widgets.live_console import show_console
from engine.capture.recorder import Recorder
from engine.capture.view import State
from engine.study.handle import Study
from engine.study.live.display import LiveContext, live_context

_REFRESH_S = 0.5
# The console takes the whole window, and is not dimmed while it refreshes.
_PAGE_STYLE = """<style>
.stMain .stMainBlockContainer {padding: 3.75rem 1rem 0}
.stMain [data-stale] {opacity: 1 !important}
[data-testid=stStatusWidget] {display: none}
</style>"""


def show_live(study: Study, recorder: Recorder) -> None:
    st.html(_PAGE_STYLE)
    _follow(recorder, live_context(study, recorder.view()))


@st.fragment(run_every=_REFRESH_S)
def _follow(recorder: Recorder, context: LiveContext) -> None:
    if recorder.state is State.FINISHED:
        st.rerun()
    show_console(recorder, context)
