"""The door to a study that is served to a team."""

from typing import NoReturn

import streamlit as st

from dashboard.context import current_sign_in, served_study, server_study
from dashboard.identity import SignIn, serving_team
from dashboard.navigation import hide_menu
from dashboard.widgets.messages import plain, plain_errors
from engine.study.administration.users import admit

_HELD_FOR, _AUDITED = "state_held_for", "sign_in_audited"


def require_sign_in() -> None:
    """Ends the run, having drawn nothing of the study, unless the visitor has a role in it."""
    if not serving_team():
        return
    sign_in = current_sign_in()
    if sign_in is None:
        st.session_state.clear()
        _show_door(None)
    roles = served_study().roles if sign_in.verified else frozenset()
    if st.session_state.get(_HELD_FOR, (sign_in, roles)) != (sign_in, roles):
        # What a tab holds was read with the rights that it had then.
        st.session_state.clear()
    st.session_state[_HELD_FOR] = sign_in, roles
    if _AUDITED not in st.session_state:
        # If it cannot be written, as on a full disk, it is tried again, and does not bar the Stop button.
        with plain_errors():
            admit(server_study(), sign_in.email, verified=sign_in.verified, sign_in_key=sign_in.key)
            st.session_state[_AUDITED] = True
    if not roles:
        _show_door(sign_in)


def offer_sign_out(sign_in: SignIn) -> None:
    if st.button("Sign out", icon=":material/logout:"):
        sign_in.end()
        st.session_state.clear()
        st.logout()
        st.stop()


def _show_door(refused: SignIn | None) -> NoReturn:
    hide_menu()
    st.space("large")
    with st.container(horizontal_alignment="center"), st.container(width=520, border=True):
        st.title("Exertlab")
        if refused is None:
            st.markdown("Sign in with your organisation's account to open this study.")
            st.button("Sign in", type="primary", icon=":material/login:", on_click=st.login)
        else:
            st.warning(_why_refused(refused), icon=":material/lock:")
            offer_sign_out(refused)
    st.stop()


def _why_refused(sign_in: SignIn) -> str:
    if not sign_in.verified:
        return (
            "Your sign-in provider gave no verified e-mail address, so you cannot be let in. "
            "Verify your address there, then sign out and in again."
        )
    return (
        f"{plain(sign_in.email)} has no role in this study. "
        "Ask its administrator to add you, then reload this page."
    )
