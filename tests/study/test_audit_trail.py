from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from streamlit.testing.v1 import AppTest

from engine import Study
from engine.errors import InputError, NotAllowedError
from engine.store.erasure import DETAILS_REMOVED
from engine.study.account import Account
from engine.study.administration.audit_trail import TrailSearch, Withheld, search_trail
from engine.study.administration.audit_values import FieldValues, field_values
from engine.study.enrolment.participants import Participant, add_participant

DAY = timedelta(days=1)


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("trail") / "study.duckdb", actor="tester") as study:
        with study.change("sign in") as change:
            for number in range(30):
                change.note(None, {"number": number})
        add_participant(study, Participant(code="P-01", weight_kg=70))
        with study.change("edit participant", reason="new scales") as change:
            change.update("participants", {"participant": "P-01"}, {"weight_kg": 71.5})
        with study.change("add identity") as change:
            change.put("identities", {"participant": "P-01"}, {"name": 'Zoë "Z" Quill'})
        study.note_event("something new", about="Quill")
        with study.change("add user", reason="new colleague") as change:
            for role in ("administrator", "clinician"):
                change.insert("users", {"email": f"{role}@example.org", "name": role, "roles": [role]})
        yield study


def found(study, **search):
    return search_trail(study, TrailSearch(**search)).entries


def test_an_entry_says_who_what_why_and_both_values(owner):
    [entry] = found(owner, code="P-01", action="edit participant", actor="tester")
    assert (entry.summary, entry.reason) == ("Weight (kg): 70 → 71.5", "new scales")
    assert found(owner, action="add participant")[0].summary == "Added 1 row"
    assert found(owner, actor="someone else") == []


def test_pages_hold_every_entry_once_newest_first(owner):
    pages = [search_trail(owner, TrailSearch(action="sign in"), page=number) for number in (1, 2, 99)]
    assert [entry.number for page in pages[:2] for entry in page.entries] == list(range(30, 0, -1))
    assert (pages[2], pages[2].matches) == (pages[1], 30)


def test_both_days_count(owner):
    [entry] = found(owner, action="edit participant")
    day = entry.when.date()
    assert found(owner, action=entry.action, first_day=day, last_day=day) == [entry]
    assert found(owner, action=entry.action, first_day=day + DAY) == []
    assert found(owner, action=entry.action, last_day=day - DAY) == []


@pytest.mark.parametrize(
    "search",
    [
        {"text": "x" * 201},
        {"last_day": date.max},
        {"first_day": date(2030, 1, 2), "last_day": date(2030, 1, 1)},
    ],
)
def test_a_search_past_its_limits_is_refused(owner, search):
    with pytest.raises(InputError):
        found(owner, **search)


def test_text_is_taken_literally_in_any_case(owner):
    assert [entry.records for entry in found(owner, text='ZOË "z"')] == ["identities"]
    assert found(owner, text="%") == found(owner, text="salt") == found(owner, text="' OR 1=1 --") == []


@settings(max_examples=6)
@given(text=st.text(min_size=1, max_size=20).filter(str.strip))
def test_any_reason_can_be_found_again(owner, text):
    with owner.change("note", reason=text) as change:
        change.note("P-09", {})
    assert found(owner, text=text, code="P-09")[0].reason == text


def test_an_administrator_alone_neither_sees_nor_searches_personal_values(owner):
    administrator = owner.used_by(Account(owner.database, "administrator@example.org"))
    personal = found(administrator, code="P-01") + found(administrator, action="something new")
    assert {(entry.withheld, entry.reason, len(entry.fields)) for entry in personal} == {
        (Withheld.PERSONAL, None, 0)
    }
    for text in ("Quill", "scales", "71.5"):
        assert found(owner, text=text)
        assert not found(administrator, text=text)
    assert [entry.reason for entry in found(administrator, text="colleague")] == ["new colleague"] * 2
    assert found(administrator, action="sign in")[0].summary == "Number: 29"
    with pytest.raises(NotAllowedError):
        found(owner.used_by(Account(owner.database, "clinician@example.org")))


def test_erased_entries_are_told_from_damaged_ones(study):
    for _ in range(3):
        study.note_event("sign in")
    study.note_event(DETAILS_REMOVED, entries=[1])
    study.database.cursor.execute("DELETE FROM audit_details WHERE entry < 3")
    study.database.cursor.execute("UPDATE audit_details SET detail = 'x' WHERE entry = 3")
    assert [entry.summary for entry in found(study, action="sign in")] == ["Damaged", "Damaged", "Erased"]


def test_of_a_document_only_the_changed_parts_are_listed():
    old, new = (
        {"key": "settings", "value": f'{{"dfa": {{"window_s": {s}, "step_s": 5}}}}'} for s in (120, 90)
    )
    assert field_values([old], [new]) == [
        FieldValues("Key", "settings", "settings"),
        FieldValues("Dfa › Window (s)", "120", "90"),
    ]


def test_the_page_turns_and_a_new_search_starts_at_the_newest(owner, monkeypatch):
    monkeypatch.setattr("dashboard.views.audit.current_study", lambda: owner)
    monkeypatch.setattr("dashboard.views.audit.link_to", lambda *_: None)
    page = AppTest.from_string("from dashboard.views.audit import render; render()", default_timeout=60).run()
    page.button[1].click().run()
    assert page.dataframe[0].value["number"].iloc[-1] == 1
    page.text_input[0].set_value("sign in").run()
    assert page.dataframe[0].value["number"].iloc[0] == 30
    page.text_input[0].set_value("scales").run()
    assert page.dataframe[1].value.iloc[-1].tolist() == ["Weight (kg)", "70", "71.5"]
