"""A study served to a team, with a mock OpenID Connect provider on loopback."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import streamlit as st
import tomli_w
from playwright.sync_api import expect

from dashboard.identity import TEAM_VARIABLE
from engine.study.administration.users import set_roles
from engine.study.roles import Role
from tests.support.browser import free_port, running, served, settle

_CHECK = "quality session ecg emg gas"
PAGES_OF = {
    role: {"overview", *paths.split()}
    for role, paths in {
        "coordinator": f"visit participants participant roster run import stages files {_CHECK} "
        "recovery reports forms protocols",
        "clinician": "participants participant session worklist recovery reports thresholds zones fitness",
        "researcher": f"import stages files {_CHECK} effort thresholds agreement ddfa zones fitness cohort "
        "train models descriptors reports settings export",
        "administrator": "users audit integrity backups erase",
    }.items()
}
UNVERIFIED = "unverified"


def email_of(role):
    return f"{role}@example.org"


def add_team(study):
    """One account for each role."""
    for role in Role:
        set_roles(study, email_of(role), [role])


def pretend_signed_in(monkeypatch, email, **claims):
    """For AppTest, which has no provider. With no ``email`` the visitor is signed out."""
    monkeypatch.setenv(TEAM_VARIABLE, "1")
    claims = {"is_logged_in": email is not None, "email": email, "sub": email, **claims}
    monkeypatch.setattr(type(st.user), "to_dict", lambda _: claims)


@contextmanager
def served_to_team(study_path, *, first_answer_after_s=0, **options):
    """``exertlab serve --login`` and its provider. Call ``add_team`` first. Yields the dashboard's URL."""
    provider_port, port = free_port(), free_port()
    login_file = study_path.with_name("login.toml")
    login = {
        "public_url": f"http://127.0.0.1:{port}",
        "metadata_url": f"http://127.0.0.1:{provider_port}/.well-known/openid-configuration",
        "client_id": "exertlab",
        "client_secret": "known to the mock",
    }
    login_file.write_text(tomli_w.dumps(login))
    script = Path(__file__).with_name("mock_provider.py")
    provider = [sys.executable, "-P", script, str(provider_port), str(first_answer_after_s)]
    with (
        running(provider, provider_port, env=os.environ | {"AUTHLIB_INSECURE_TRANSPORT": "1"}),
        served(study_path, port=port, arguments=["--login", str(login_file)], **options) as url,
    ):
        yield url


def sign_in(page, url, account):
    """As a user does. ``account`` is an e-mail address, or UNVERIFIED."""
    page.goto(url)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_placeholder("sub").fill(account)
    page.get_by_role("button", name="Authorize").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    settle(page)
