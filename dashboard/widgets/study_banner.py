"""Which study is open and who is using it, on every page."""

import streamlit as st

from dashboard.context import current_sign_in, switch_study, visiting_demo
from dashboard.identity import remember_audit_name
from dashboard.navigation import go_to
from dashboard.sign_in import offer_sign_out
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors, show_confirmation
from engine.study.administration.lock import is_locked
from engine.study.handle import Study
from engine.study.info import study_info


def show_study_banner(study: Study) -> None:
    info, locked = study_info(study), is_locked(study)
    with st.sidebar:
        _show_user(study)
        st.caption(f"Study: **{plain(info.name or study.path.name)}**")
        st.caption("Exertlab is a research tool, not a medical device.")
    # Always one element, so that the page below keeps its place and its widgets their state.
    with st.container(horizontal=True, vertical_alignment="center"):
        show_confirmation()
        if locked:
            st.badge("Locked against changes", icon=":material/lock:", color="orange")
        if info.simulated:
            st.badge(
                "Simulated data: these riders are not real people", icon=":material/science:", color="violet"
            )
        if visiting_demo() and st.button("Leave the demo", icon=":material/logout:", type="tertiary"):
            switch_study(demo=False)
            go_to("overview")


def _show_user(study: Study) -> None:
    if sign_in := current_sign_in():
        roles = ", ".join(sorted(study.roles)).capitalize()
        st.caption(f"Signed in as **{plain(sign_in.email)}**  \n{roles}")
        offer_sign_out(sign_in)
        return
    with st.popover(f"Working as {plain(study.actor)}", icon=":material/badge:"), plain_errors():
        with st.form("audit_name", border=False):
            name = st.text_input(
                "Your name for the audit trail",
                study.actor,
                help="Every change from now on is recorded under this name, in every tab.",
            )
            changed = st.form_submit_button("Use this name")
        if changed:
            remember_audit_name(name)
            confirm_and_refresh(f"Changes are now recorded under {name.strip()}.")


def offer_own_study(reason: str, *, page: str) -> None:
    """On a page that imports, which the demo refuses."""
    st.info(reason, icon=":material/science:")
    if not visiting_demo():
        st.markdown("To open your own study, stop Exertlab and start it again without `demo`.")
    elif st.button("Import into my own study", type="primary"):
        switch_study(demo=False)
        go_to(page)
