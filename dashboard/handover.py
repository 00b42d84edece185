"""Giving the screen to a participant, and taking it back."""

from collections.abc import Sequence
from importlib import import_module

import streamlit as st

from dashboard.choices import keep_only, recall, write_address
from dashboard.context import current_study
from dashboard.identity import serving_team
from dashboard.navigation import hide_menu
from dashboard.widgets.messages import plain_errors
from dashboard.widgets.recording_banner import show_recording_banner
from engine.folders import demo_study_path
from engine.study.enrolment.handover import Handover, Task, screen_of
from engine.study.handle import Study

_STYLE = """<style>
[data-testid=stSidebar], [data-testid=stToolbar], .st-key-recording_banner [data-testid=stPageLink] {display: none}
.stMainBlockContainer {max-width: 60rem}
</style>"""


def current_handover() -> Handover | None:
    """That of whoever uses this tab, and never another account's."""
    # Alone, the study is not asked: the hand-over holds even while it cannot be read.
    return screen_of(current_study().account if serving_team() else None).handover


def offer_handover(study: Study, code: str, visit: int, tasks: Sequence[Task]) -> None:
    screen = screen_of(study.account)
    with st.popover("Hand over to the participant", icon=":material/lock:"), plain_errors():
        st.markdown("They see their own tasks and nothing else, until you enter your PIN.")
        new_pin = not screen.has_pin or st.toggle("Set a new PIN")
        with st.form("hand_over", border=False, clear_on_submit=True):
            if new_pin:
                pin, repeated = _ask_pin("Choose a PIN of 4 to 12 digits"), _ask_pin("The same PIN again")
            handed = st.form_submit_button("Hand over now", type="primary")
        if handed:
            if new_pin:
                screen.set_pin(pin, repeated=repeated)
            screen.hand_over(study, code, visit, tasks)
            st.rerun()


def show_handed_over(handover: Handover) -> None:
    """Stands in for the menu and for whichever page the address names."""
    hide_menu()
    _name_in_address(handover)
    # One block, which at once replaces everything that the coordinator's page had drawn in its place.
    with st.container(key="handed_over"):
        st.html(_STYLE)
        with plain_errors():
            show_recording_banner(handover.study, hidden=False)
        with st.container(), plain_errors():
            import_module("dashboard.views.visit.handed_over").render(handover)
        st.divider()
        _offer_take_back(handover)


def _name_in_address(handover: Handover) -> None:
    """No other code stays in the address bar, and taking the screen back opens this visit."""
    choices = {"participant": handover.participant, "visit": str(handover.visit)}
    if handover.study.path == demo_study_path():
        choices["study"] = "demo"
    if (skipped := recall("skipped") or "").startswith(f"{handover.participant}~"):
        choices["skipped"] = skipped
    keep_only(choices)
    for left_over in ("open_visit", "confirmation"):
        st.session_state.pop(left_over, None)
    write_address()


def _offer_take_back(handover: Handover) -> None:
    with st.expander("For the coordinator", icon=":material/lock:"), plain_errors():
        with st.form("take_back", border=False, clear_on_submit=True):
            pin = _ask_pin("PIN")
            entered = st.form_submit_button("Take the screen back")
        if entered:
            screen_of(handover.study.account).take_back(pin)
            st.session_state["taken_back"] = True
            st.rerun()


def _ask_pin(label: str) -> str:
    # A browser that saved the PIN as a password would fill it in for the participant.
    return st.text_input(label, type="password", autocomplete="one-time-code", width=300)
