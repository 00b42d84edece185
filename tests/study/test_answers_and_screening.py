from datetime import date

import pytest

from engine.errors import ConflictError, InputError
from engine.formats.source import SourceFile
from engine.physiology.questionnaires import shipped_questionnaires
from engine.study.enrolment.form_preview import items_table, scoring_text
from engine.study.enrolment.forms import (
    QUESTIONNAIRES,
    questionnaire_toml,
    save_questionnaire,
    study_questionnaires,
    use_questionnaires,
)
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.enrolment.questionnaires import get_response, reopen, save_draft, submit, visit_responses
from engine.study.enrolment.screening import eligible_codes, override_check, screening_of, set_age_range

FORMS = shipped_questionnaires()
EPWORTH = {f"q{number}": 2 for number in range(1, 9)}


def all_no(name):
    return {item.key: False for item in FORMS[name].items if item.kind == "yes_no"}


def read(text):
    return QUESTIONNAIRES.read_file(SourceFile("own.toml", text.encode()))


@pytest.fixture(autouse=True)
def rider(study):
    add_participant(study, Participant(code="P1", age_years=30))


def test_drafts_merge_and_an_incomplete_form_is_neither_submitted_nor_analysed(study):
    save_draft(study, "p1", 1, "epworth", {"q1": 0, "q2": 3})
    save_draft(study, "P1", 1, "epworth", {"q2": None, "q3": 1})
    with pytest.raises(InputError, match="Television”: Please answer"):
        submit(study, "P1", 1, "epworth", {"q4": 1})
    with pytest.raises(InputError, match="no item 'q9'"):
        save_draft(study, "P1", 1, "epworth", {"q9": 1})
    draft = visit_responses(study, "P1", 1)["epworth"]
    assert (draft.answers, draft.completed_at) == ({"q1": 0, "q3": 1}, None)
    assert study.results("scores").empty


def test_a_completed_form_changes_only_after_it_is_reopened(study):
    submit(study, "P1", 1, "epworth", EPWORTH)
    with pytest.raises(ConflictError, match="already complete"):
        save_draft(study, "P1", 1, "epworth", {"q1": 0})
    reopen(study, "P1", 1, "epworth")
    submit(study, "P1", 1, "epworth", {"q1": 0})
    [row] = study.results("scores").dropna(axis="columns").to_dict("records")
    assert row == {"participant": "P1", "visit": 1, "epworth_total": 14}


def test_answers_hidden_by_branching_are_dropped(study):
    save_draft(study, "P1", 1, "pre-test", {"caffeine": True, "caffeine_h": 2})
    assert submit(study, "P1", 1, "pre-test", all_no("pre-test")).answers == all_no("pre-test")


def test_a_sites_wording_is_a_new_version_and_old_answers_keep_theirs(study):
    submit(study, "P1", 1, "epworth", EPWORTH)
    worded = read(questionnaire_toml(FORMS["epworth"]).replace("1. Reading", "Our wording"))
    assert [save_questionnaire(study, worded).version for _ in range(2)] == [2, 2]
    submit(study, "P1", 2, "epworth", EPWORTH)
    texts = [get_response(study, "P1", visit, "epworth").questionnaire.items[0].text for visit in (1, 2)]
    assert texts == ["1. Reading", "Our wording"]


def test_a_sites_own_check_is_used_at_once_in_the_order_of_a_visit(study):
    own = questionnaire_toml(FORMS["pre-test"]).replace('name = "pre-test"', 'name = "own"')
    use_questionnaires(study, ["post-test", "eligibility"])
    save_questionnaire(study, read(own))
    assert list(study_questionnaires(study)) == ["eligibility", "own", "post-test"]
    assert [check.name for check in screening_of(study, "P1", 1)] == ["eligibility", "own"]


def test_every_shipped_form_can_be_downloaded_loaded_and_previewed():
    for form in FORMS.values():
        assert read(questionnaire_toml(form)) == form
        assert len(items_table(form)) == len(form.items)
    assert "minus 30, divided by 90" in scoring_text(FORMS["stress"].scores[0])


def test_a_broken_file_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"own\.toml is not a questionnaire in TOML.*line 2"):
        read('name = "own"\ntitle = oops\n')


def test_eligibility_holds_for_later_visits_but_the_pre_test_check_does_not(study):
    for name in ("eligibility", "pre-test"):
        submit(study, "P1", 2, name, all_no(name))
    cleared = [[check.cleared for check in screening_of(study, "P1", visit)] for visit in (1, 2, 3)]
    assert cleared == [[False, False], [True, True], [True, False]]


@pytest.mark.parametrize(
    ("age_years", "passes"), [(19.9, False), (20, True), (50.9, True), (51, False), (None, False)]
)
def test_the_age_range_includes_both_ends_and_an_unknown_age_does_not_pass(study, age_years, passes):
    add_participant(study, Participant(code="P2", age_years=age_years))
    submit(study, "P2", 1, "eligibility", all_no("eligibility"))
    assert screening_of(study, "P2", 1)[0].cleared == passes
    assert eligible_codes(study) == ({"P2"} if passes else set())


def test_the_eligible_are_those_who_passed_or_were_let_through_by_their_next_visit(study):
    passing = all_no("eligibility")
    failing = dict.fromkeys(passing, True)
    for code in ("passed", "failed", "overridden", "draft", "later"):
        add_participant(study, Participant(code=code, age_years=30))
    submit(study, "passed", 1, "eligibility", passing)
    submit(study, "failed", 1, "eligibility", failing)
    submit(study, "overridden", 1, "eligibility", failing)
    override_check(study, "overridden", 1, "eligibility", "Seen by the doctor")
    save_draft(study, "draft", 1, "eligibility", passing)
    submit(study, "later", 2, "eligibility", passing)
    assert eligible_codes(study) == {"passed", "overridden"}


def test_age_is_taken_on_the_day_of_screening_against_the_studys_range(study):
    response = submit(study, "P1", 1, "eligibility", all_no("eligibility"))
    with study.change("backdate") as change:
        change.put("identities", {"participant": "P1"}, {"birth_date": date(1960, 6, 2)})
        change.update("responses", {"response_id": response.response_id}, {"completed_at": date(2011, 6, 1)})
    assert screening_of(study, "P1", 1)[0].cleared
    set_age_range(study, 18, 35)
    assert screening_of(study, "P1", 1)[0].failures == (
        "Aged 50, outside the study's range of 18 to 35 years.",
    )
    with pytest.raises(InputError, match="above the oldest"):
        set_age_range(study, 40, 35)


def test_an_override_needs_a_failure_and_a_reason_and_ends_when_the_answers_change(study):
    with pytest.raises(InputError, match="nothing to override"):
        override_check(study, "P1", 1, "pre-test", "Why not")
    submit(study, "P1", 1, "pre-test", all_no("pre-test") | {"caffeine": True})
    with pytest.raises(InputError, match="needs a reason"):
        override_check(study, "P1", 1, "pre-test", " ")
    override_check(study, "P1", 1, "pre-test", "'; DROP TABLE")
    reopen(study, "P1", 1, "pre-test")
    submit(study, "P1", 1, "pre-test", {})
    check = screening_of(study, "P1", 1)[1]
    assert check.failures == ("Had caffeine in the last 12 hours.",)
    assert (check.cleared, check.override_reason, check.override_by) == (True, "'; DROP TABLE", study.actor)
    reopen(study, "P1", 1, "pre-test")
    submit(study, "P1", 1, "pre-test", {"alcohol": True})
    assert not screening_of(study, "P1", 1)[1].cleared


def test_wording_with_an_unreadable_character_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 2: a character cannot be read"):
        read('name = "own"\ntitle = "Caf\ufffd"\n')
