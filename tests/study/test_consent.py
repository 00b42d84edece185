from datetime import date, timedelta

import pytest

from engine.errors import ConflictError, InputError
from engine.study.enrolment.consent import (
    consent_history,
    current_consent,
    printable_consent,
    record_consent,
    withdraw_consent,
)
from engine.study.enrolment.consent_text import consent_texts, save_consent_text
from engine.study.enrolment.participants import (
    Participant,
    Standing,
    add_participant,
    exclude,
    get_standing,
    set_status,
)
from tests.support.consent import consent_form

TODAY, DAY = date.today(), timedelta(days=1)


@pytest.fixture(autouse=True)
def _screened(study):
    add_participant(study, Participant(code="P-01"), status="screened")


def identify(study, **identity):
    with study.change("edit participant") as change:
        change.put("identities", {"participant": "P-01"}, identity)


def test_consent_keeps_three_separate_answers_and_enrols(study):
    record_consent(study, "p-01", consent_form(reuse=False, incidental_findings=True))
    consent = current_consent(study, "P-01")
    assert list(consent.answers.values()) == ["Yes", "No", "Yes"]
    assert (consent.basis, consent.taken_by, consent.taken_on) == ("paper", "Coordinator", TODAY)
    assert get_standing(study, "P-01").status == "enrolled"


def test_someone_who_declines_is_excluded_until_they_agree(study):
    record_consent(study, "P-01", consent_form(take_part=False))
    assert get_standing(study, "P-01") == Standing("screened", "Declined to take part")
    record_consent(study, "P-01", consent_form())
    assert get_standing(study, "P-01") == Standing("enrolled", None)


def test_consent_undoes_neither_an_exclusion_nor_a_completion(study):
    exclude(study, "P-01", "Pacemaker")
    record_consent(study, "P-01", consent_form())
    assert get_standing(study, "P-01") == Standing("screened", "Pacemaker")
    set_status(study, "P-01", "completed")
    record_consent(study, "P-01", consent_form())
    assert get_standing(study, "P-01").status == "completed"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"taken_by": " "}, "who took consent"),
        ({"taken_on": TODAY + 2 * DAY}, "future"),
        ({"minor": None}, "unknown"),
        ({"minor": True, "guardian": " "}, "guardian"),
    ],
)
def test_an_incomplete_form_is_refused_and_nothing_is_saved(study, changes, cause):
    with pytest.raises(InputError, match=cause):
        record_consent(study, "P-01", consent_form(**changes))
    assert current_consent(study, "P-01") is None


def test_a_guardian_is_needed_until_the_eighteenth_birthday(study):
    identify(study, birth_date=date(2005, 6, 15))
    with pytest.raises(InputError, match="guardian"):
        record_consent(study, "P-01", consent_form(taken_on=date(2023, 6, 14)))
    record_consent(study, "P-01", consent_form(taken_on=date(2023, 6, 14), guardian="A parent"))
    record_consent(study, "P-01", consent_form(taken_on=date(2023, 6, 15)))
    assert [consent.guardian for consent in consent_history(study, "P-01")] == ["A parent", None]


def test_an_older_form_cannot_undo_a_withdrawal_but_a_new_one_can(study):
    record_consent(study, "P-01", consent_form(taken_on=TODAY - 9 * DAY))
    withdraw_consent(study, "P-01", "Moved away")
    assert get_standing(study, "P-01") == Standing("withdrawn", "Moved away")
    with pytest.raises(InputError, match="before the latest"):
        record_consent(study, "P-01", consent_form(taken_on=TODAY - DAY))
    record_consent(study, "P-01", consent_form(taken_on=date.today()))
    assert [consent.in_force for consent in consent_history(study, "P-01")] == [False, True]


def test_a_withdrawal_needs_a_reason_and_happens_once(study):
    with pytest.raises(InputError, match="reason"):
        withdraw_consent(study, "P-01", " ")
    withdraw_consent(study, "P-01", "None given")
    with pytest.raises(InputError, match="already"):
        withdraw_consent(study, "P-01", "Again")


def test_a_text_that_changed_meanwhile_is_neither_overwritten_nor_agreed_to(study):
    assert [save_consent_text(study, body, replacing=1) for body in ("One", "One ", "Two")] == [1, 1, 2]
    with pytest.raises(ConflictError):
        save_consent_text(study, "Three", replacing=1)
    with pytest.raises(ConflictError):
        record_consent(study, "P-01", consent_form(text_version=1))
    assert [text.body for text in consent_texts(study)] == ["One", "Two"]


def test_the_printed_copy_has_the_text_that_was_agreed_to_and_shows_names_as_typed(study):
    identify(study, name="<b>x</b>")
    save_consent_text(study, "First {{ 1 + 1 }} <i>wording</i>")
    record_consent(study, "P-01", consent_form(text_version=1))
    save_consent_text(study, "Second wording", replacing=1)
    page = printable_consent(study, "P-01")
    assert "First {{ 1 + 1 }} &lt;i&gt;wording&lt;/i&gt;" in page
    assert "&lt;b&gt;x&lt;/b&gt; (P-01)" in page
    assert "size: A4" in page
    assert not any(part in page for part in ("Second wording", "src=", "href=", "url("))
