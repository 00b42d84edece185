import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from dashboard import context
from dashboard.identity import NAME_VARIABLE, SignIn
from dashboard.launcher import APP_FILE, STUDY_VARIABLE
from engine.study.administration.lock import lock_study
from engine.study.administration.users import list_users, remove_user, set_roles
from tests.support.team import add_team, email_of, pretend_signed_in


@pytest.fixture
def served(study, monkeypatch, tmp_path):
    monkeypatch.setenv(STUDY_VARIABLE, str(study.path))
    monkeypatch.setenv("EXERTLAB_HOME", str(tmp_path))
    monkeypatch.setattr(context, "_open_study", lambda _: study)
    add_team(study)
    yield study
    st.cache_resource.clear()


def dashboard():
    return AppTest.from_file(str(APP_FILE), default_timeout=60)


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


@pytest.mark.parametrize(
    ("claims", "verified"),
    [
        ({"email": "A@b.org"}, True),
        ({"email": "a@b.org", "email_verified": "true"}, True),
        ({"email": "a@b.org", "email_verified": "false"}, False),
        ({"email": "a@b.org", "email_verified": False}, False),
        ({"email": "\u212aim@b.org"}, False),
        ({}, False),
    ],
)
def test_an_address_counts_unless_the_provider_doubts_it(claims, verified):
    assert SignIn.from_claims({"is_logged_in": True, **claims}).verified is verified


def test_a_tab_forgets_what_it_held_when_its_roles_change(served, monkeypatch):
    email = email_of("clinician")
    pretend_signed_in(monkeypatch, email)
    lock_study(served, "final analysis")
    app = dashboard().run()
    assert any("Locked" in text.value for text in app.main.markdown)
    app.session_state["draft"] = "a name"
    assert "draft" in app.run().session_state
    set_roles(served, email, ["researcher"])
    assert "draft" not in app.run().session_state
    remove_user(served, email)
    assert "has no role" in app.run().warning[0].value
    assert [button.label for button in app.button] == ["Sign out"]
    assert served.database.count("audit", actor=email, action="sign in") == 1


def test_the_name_from_the_sidebar_goes_into_the_audit_trail_of_the_users_page(served, monkeypatch):
    monkeypatch.setenv(NAME_VARIABLE, "")
    app = dashboard().run()
    app.sidebar.text_input[0].set_value("Zoë")
    press(app, "Use this name")

    page = AppTest.from_string("from dashboard.views.users import render; render()", default_timeout=60).run()
    page.text_input[0].set_value("New@example.org")
    page.checkbox[1].check()
    press(page, "Add the user")
    assert {user.email: user.roles for user in list_users(served)}["new@example.org"] == ("clinician",)
    page.selectbox[0].select("new@example.org").run()
    press(page, "Remove")
    assert len(list_users(served)) == 4
    assert served.database.count("audit", actor="Zoë", changed_table="users") == 2
