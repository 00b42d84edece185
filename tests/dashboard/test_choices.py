"""Choices follow from page to page, and the address holds those of the open page."""

import pytest
from streamlit.testing.v1 import AppTest

# Session 3 is B's first visit and has no ECG. C has no ECG at all.
SCRIPT = """
import pandas as pd
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from dashboard.choices import read_address, write_address
from dashboard.navigation import NothingToShowError
from dashboard.widgets.pickers import pick_session, pick_switch

get_script_run_ctx().is_history_navigation = st.session_state.pop("back", False)
read_address()
sessions = pd.DataFrame(
    {"session_id": [1, 2, 3, 4, 5], "participant": [*"ABBCD"], "visit": [1, 2, 1, 1, 1], "started_at": pd.NaT}
)
on_ecg = st.session_state.get("page") == "ecg"
try:
    row = pick_session(sessions.iloc[[1, 4]] if on_ecg else sessions, names={"A": "Ada Secret"})
    st.text(f"{row.participant} {row.session_id} {on_ecg and pick_switch('Filter', 'filter')}")
except NothingToShowError as reason:
    st.info(str(reason))
write_address()
"""


@pytest.fixture
def tab():
    return AppTest.from_string(SCRIPT, default_timeout=60)


def shown(tab):
    assert not tab.exception
    return [text.value for text in tab.text]


def switch_to(tab, page):
    tab.session_state["page"] = page
    return tab.run()


def test_the_address_names_the_default_participant_by_code_alone(tab):
    assert tab.run().query_params == {"participant": "A", "session": "1"}
    assert shown(switch_to(tab, "ecg")) == ["B 2 False"]
    assert tab.warning[0].value == "A has nothing on this page. This is **B**."


def test_an_address_reopens_its_view_and_leaves_its_choices_behind(tab):
    tab.query_params = {"participant": "D", "filter": "yes", "stray": "1"}
    assert shown(switch_to(tab, "ecg")) == ["D 5 True"]
    assert switch_to(tab, "session").query_params == {"participant": "D", "session": "5"}
    assert shown(switch_to(tab, "ecg")) == ["D 5 True"]


def test_nobody_is_shown_in_place_of_the_chosen_participant(tab):
    tab.run().selectbox(key="pick_participant").set_value("C").run()
    assert shown(switch_to(tab, "ecg")) == []
    assert "C has nothing on this page" in tab.info[0].value
    assert shown(switch_to(tab, "session")) == ["C 4 False"]


def test_another_visit_is_not_shown_silently(tab):
    tab.query_params = {"session": "3"}
    assert shown(tab.run()) == ["B 3 False"]
    assert shown(switch_to(tab, "ecg")) == ["B 2 False"]
    assert "This is **Visit 2**" in tab.warning[0].value
    assert shown(switch_to(tab, "session")) == ["B 3 False"]


def test_back_overrules_the_later_choice(tab):
    earlier = dict(tab.run().query_params)
    assert shown(tab.selectbox(key="pick_participant").set_value("D").run()) == ["D 5 False"]
    tab.query_params, tab.session_state["back"] = earlier, True
    assert shown(tab.run()) == ["A 1 False"]
