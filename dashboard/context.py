"""What a browser tab is looking at: its study, with the rights of its user."""

import os
from pathlib import Path

import streamlit as st

from dashboard.choices import keep_only, recall
from dashboard.identity import SignIn, audit_name, serving_team
from dashboard.launcher import STUDY_VARIABLE
from engine.errors import NotAllowedError
from engine.folders import demo_study_path
from engine.study.account import Account
from engine.study.handle import Study


def current_study() -> Study:
    """The study that this tab looks at, with the rights of whoever is signed in."""
    return _as_this_user(demo_study_path() if visiting_demo() else _served_path())


def served_study() -> Study:
    """The study whose list of users gives the roles, even while the tab is in the demo."""
    return _as_this_user(_served_path())


def server_study() -> Study:
    """The served study with every right: for deciding who gets in, and never for a page."""
    return _open_study(_served_path())


def current_sign_in() -> SignIn | None:
    return SignIn.from_claims(st.user.to_dict()) if serving_team() else None


def visiting_demo() -> bool:
    """The demo is a study of its own, so that simulated riders never join real ones."""
    return recall("study") == "demo"


def demo_study() -> Study:
    """With every right, which building the demo takes. Pages read it through ``current_study``."""
    return _open_study(demo_study_path())


def switch_study(*, demo: bool) -> None:
    """Choices and half-filled forms belong to the study that is being left."""
    st.session_state.clear()
    keep_only({"study": "demo"} if demo else {})


def _served_path() -> Path:
    return Path(os.environ[STUDY_VARIABLE])


def _as_this_user(path: Path) -> Study:
    if not serving_team():
        study = _open_study(path)
        return Study(study.database, audit_name() or study.actor)
    sign_in = current_sign_in()
    if sign_in is None or not sign_in.verified:
        raise NotAllowedError("You are signed out. Reload the page to sign in.")
    return _open_study(path).used_by(_account(_served_path(), sign_in.email))


@st.cache_resource(show_spinner=False, max_entries=1000)
def _account(path: Path, email: str) -> Account:
    return Account(_open_study(path).database, email)


@st.cache_resource(show_spinner=False)
def _open_study(path: Path) -> Study:
    return Study.open(path)
