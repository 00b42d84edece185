from datetime import datetime, timedelta

import pytest

from engine.errors import InputError
from engine.physiology.questionnaires import shipped_questionnaires
from engine.study.enrolment.consent import withdraw_consent
from engine.study.enrolment.handover import Task
from engine.study.enrolment.questionnaires import submit
from engine.study.enrolment.screening import override_check
from engine.study.enrolment.typed_answers import can_be_keyed, keyed_answers, typed_answer
from engine.study.enrolment.visit_steps import Status, Step, current_visit, participant_tasks, visit_progress
from tests.support.consent import add_consented
from tests.support.recordings import add_ride

FORMS = shipped_questionnaires()
HEALTHY = {item.key: False for item in FORMS["eligibility"].items if item.required}


@pytest.fixture(name="study")
def consented(study):
    add_consented(study, age_years=30)
    return study


def test_a_failed_check_holds_the_visit_until_overridden_and_then_serves_later_visits(study):
    submit(study, "P-01", 1, "eligibility", HEALTHY | {"pain": True})
    assert visit_progress(study, "P-01", 1, skipped={Step.ELIGIBILITY}).next_step is Step.ELIGIBILITY
    override_check(study, "P-01", 1, "eligibility", "Seen by the doctor")
    assert visit_progress(study, "P-01", 1).next_step is Step.PRE_TEST
    assert visit_progress(study, "P-01", 2).next_step is Step.PRE_TEST


def test_a_withdrawal_closes_the_later_steps(study):
    withdraw_consent(study, "P-01", "None given")
    progress = visit_progress(study, "P-01", 1)
    assert progress.next_step is Step.CONSENT
    assert "consented" in progress.why_closed(Step.QUESTIONNAIRES)


def test_todays_visit_stays_open_after_its_test_and_yesterdays_does_not(study):
    assert "recovery" in visit_progress(study, "P-01", 1).why_closed(Step.VIGILANCE_AFTER)
    add_ride(study)
    progress = visit_progress(study, "P-01", 1)
    assert (current_visit(study, "P-01"), progress.next_step) == (1, Step.VIGILANCE_AFTER)
    assert progress.statuses[Step.QUESTIONNAIRES] is Status.SKIPPED
    assert participant_tasks(study, "P-01", 1, progress, Step.VIGILANCE_AFTER) == [
        Task(vigilance=True, name="after"),
        Task(vigilance=False, name="post-test"),
    ]
    with study.change("move the session") as change:
        change.update("sessions", {"session_id": 1}, {"started_at": datetime.now() - timedelta(days=1)})
    assert current_visit(study, "P-01") == 2


def test_digits_from_paper_fill_the_items_in_order_and_a_hyphen_is_no_answer():
    assert [name for name, form in FORMS.items() if can_be_keyed(form)] == [
        "epworth",
        "stress",
        "stress-simonetti",
    ]
    assert list(keyed_answers(FORMS["epworth"], "3210, 1-23").values()) == [3, 2, 1, 0, 1, None, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"), [("3210123", "you typed 7"), ("32104123", "Lying down” cannot be 4")]
)
def test_a_slip_in_the_digits_is_named(text, message):
    with pytest.raises(InputError, match=message):
        keyed_answers(FORMS["epworth"], text)


@pytest.mark.parametrize(
    ("typed", "time"),
    [("730", "07:30"), ("7.30", "07:30"), ("2245", "22:45"), ("23", "23:00"), ("late", "late")],
)
def test_a_time_is_read_as_people_type_it(typed, time):
    item = next(item for item in FORMS["sleep"].items if item.kind == "time")
    assert typed_answer(item, typed) == time
