"""The script that Streamlit runs for every page."""

from pathlib import Path

import streamlit as st

from dashboard.choices import read_address, write_address
from dashboard.context import current_study
from dashboard.handover import current_handover, show_handed_over
from dashboard.navigation import chosen_page, go_to
from dashboard.sign_in import require_sign_in
from dashboard.tab import guard_unsaved_work, prepare_tab
from dashboard.warm_up import wait_for_warm_up_step
from dashboard.widgets.messages import plain_errors
from dashboard.widgets.recording_banner import show_recording_banner
from dashboard.widgets.study_banner import show_study_banner

wait_for_warm_up_step()
# A file of our own: for a named icon, the browser would fetch the tab's picture from Google.
st.set_page_config(
    page_icon=str(Path(__file__).with_name("icon.svg")), layout="wide", initial_sidebar_state=232
)
read_address()
require_sign_in()
handover = current_handover()
prepare_tab(handed_over=handover is not None)
if handover:
    show_handed_over(handover)
    st.stop()
page = chosen_page()
if st.session_state.pop("taken_back", False):
    go_to("visit")
with plain_errors():
    show_recording_banner(current_study(), hidden=page.url_path == "run")
    show_study_banner(current_study())
# Apart, so that the run page keeps its Stop button even if the study cannot be read.
with plain_errors():
    page.run()
guard_unsaved_work()
write_address()
