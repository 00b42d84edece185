"""Pages drawn in this process, with Streamlit's AppTest."""

from streamlit.testing.v1 import AppTest

from dashboard.launcher import STUDY_VARIABLE
from dashboard.navigation import VIEWS

# Without the app's own catch, so that a refusal shows as an exception.
_SCRIPT = """
import streamlit as st
from dashboard.navigation import VIEWS, chosen_page
chosen_page()
VIEWS[st.session_state["tested_page"]].render()
"""


def use_study(study, monkeypatch):
    """Every page and widget gets this handle, with its roles."""
    monkeypatch.setenv(STUDY_VARIABLE, str(study.path))
    monkeypatch.setattr("dashboard.context._as_this_user", lambda _: study)


def new_tab():
    """Slow to make, so open many pages in one."""
    return AppTest.from_string(_SCRIPT, default_timeout=120)


def open_page(tab, path):
    tab.session_state["tested_page"] = path
    return tab.run()


def faults_on_every_page(study, monkeypatch):
    """Each error, exception or missing heading, with the page that has it."""
    use_study(study, monkeypatch)
    tab, faults = new_tab(), []
    for path in VIEWS:
        page = open_page(tab, path)
        faults += [(path, fault.value) for fault in (*page.exception, *page.error)]
        if not (page.main.title or page.main.header or page.main.subheader):
            faults.append((path, "no heading"))
    return faults
