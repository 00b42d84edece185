"""Who may sign in, and with which roles?"""

import pandas as pd
import streamlit as st

from dashboard.context import served_study, visiting_demo
from dashboard.identity import serving_team
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.output import show_table
from engine.study.administration.users import User, list_users, remove_user, set_roles
from engine.study.handle import Study
from engine.study.roles import Role
from engine.wording import counted

_MEANINGS = {
    Role.COORDINATOR: "Sees names. Enrols people, takes consent, runs tests and imports recordings.",
    Role.CLINICIAN: "Sees results with names. Writes notes and signs reviews.",
    Role.RESEARCHER: "Analyses, trains models and exports, by code. Never sees a name, contact or birth date.",
    Role.ADMINISTRATOR: "Manages users, the audit trail, the lock, backups and erasure.",
}


def render() -> None:
    study = served_study()
    users = list_users(study)
    st.title("Users")
    if visiting_demo():
        st.info("These are the users of your own study, not the demo's.", icon=":material/info:")
    if not serving_team():
        st.info(
            "Exertlab is running on this computer alone, with no sign-in, and whoever opens it has every "
            "role. This list applies once the study is served to a team, with `exertlab serve --login FILE`.",
            icon=":material/info:",
        )
    if users:
        st.markdown(f"**{counted(len(users), 'account')}** may sign in, and no other.")
        rows = [(user.email, user.name, ", ".join(user.roles)) for user in users]
        show_table(pd.DataFrame(rows, columns=["E-mail address", "Name", "Roles"]), "users")
    else:
        st.markdown("Nobody may sign in yet. Add an administrator first.")
    left, right = st.columns(2, gap="large")
    with left, plain_errors():
        _offer_new(study, users)
    if users:
        with right, plain_errors():
            _offer_change(study, users)


def _offer_new(study: Study, users: list[User]) -> None:
    st.subheader("Add a user")
    # A new key empties the form after a success, and a refusal keeps what was typed.
    key = f"new_user_{len(users)}"
    with st.form(key):
        email = st.text_input(
            "E-mail address", key=f"{key}_email", help="The one that your sign-in provider knows them by."
        )
        name = st.text_input("Name (optional)", key=f"{key}_name")
        roles = _pick_roles(key, ())
        added = st.form_submit_button("Add the user", type="primary")
    if added:
        user = set_roles(study, email, roles, name=name, only_new=True)
        confirm_and_refresh(f"{user.email} may now sign in.")


def _offer_change(study: Study, users: list[User]) -> None:
    st.subheader("Change or remove a user")
    by_email = {user.email: user for user in users}
    with st.container(border=True):
        email = st.selectbox("User", list(by_email), index=None, placeholder="Choose a user")
        if email is None:
            return
        user = by_email[email]
        with st.form("change_user", border=False):
            name = st.text_input("Name (optional)", user.name, key=f"name_{user}")
            roles = _pick_roles(f"roles_{user}", user.roles)
            saved = st.form_submit_button("Save the changes")
        with st.popover("Remove this user", icon=":material/person_remove:"):
            st.markdown(f"{plain(email)} loses all access. What they did stays in the audit trail.")
            removed = st.button("Remove", type="primary")
    if saved:
        set_roles(study, email, roles, name=name)
        confirm_and_refresh(f"The changes to {email} are saved.")
    if removed:
        remove_user(study, email)
        confirm_and_refresh(f"{email} is no longer a user.")


def _pick_roles(key: str, held: tuple[Role, ...]) -> list[Role]:
    return [
        role
        for role, meaning in _MEANINGS.items()
        if st.checkbox(f"**{role.capitalize()}.** {meaning}", role in held, key=f"{key}_{role}")
    ]
