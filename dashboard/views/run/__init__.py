"""Run a test. What is drawn follows the recorder, so a reload or a second tab finds the same test."""

import streamlit as st

from dashboard.context import current_study
from dashboard.views.run.after import show_after
from dashboard.views.run.check import show_check
from dashboard.views.run.live import show_live
from dashboard.views.run.setup import show_setup
from engine.capture.view import State
from engine.study.handle import Study
from engine.study.live.preparation import prepared_test
from engine.study.live.recording import current_recorder


def render() -> None:
    study = current_study()
    moment, test, recorder = _moment(study), prepared_test(study), current_recorder(study)
    if recorder and recorder.state in (State.RECORDING, State.FINISHING):
        show_live(study, recorder)
        return
    if recorder and test:
        show_check(study, recorder, test)
    elif recorder and (session_id := recorder.view().session_id) is not None:
        show_after(study, session_id)
    else:
        show_setup(study)
    _follow_other_tabs(study, moment)


def _moment(study: Study) -> object:
    recorder = current_recorder(study)
    return recorder and (id(recorder), recorder.state)


@st.fragment(run_every=1)
def _follow_other_tabs(study: Study, drawn: object) -> None:
    if _moment(study) != drawn:
        st.rerun()
