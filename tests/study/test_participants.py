from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.charts.enrolment import enrolment_chart
from engine.errors import ConflictError, InputError
from engine.study.enrolment import participants as people
from engine.study.enrolment.flow import enrolment_flow, step_totals
from engine.study.enrolment.history import HIDDEN, participant_history, participant_visits
from engine.study.enrolment.identities import Identity, folded, get_identity, likely_duplicates
from engine.study.enrolment.participants import Participant, Standing

ZOE = Identity(name="Zoë Sørensen", contact="+45 612 345 678", birth_date=date(1991, 3, 25))


@pytest.fixture
def opened(study):
    people.enrol(study, Participant(code="P-009", weight_kg=60), ZOE)
    return people.get_record(study, "P-009")


def test_someone_added_at_the_door_is_screened_and_the_next_code_follows_theirs(study):
    assert people.suggest_code(study) == "P-001"
    people.enrol(study, Participant(code="AB-09"), ZOE)
    assert people.get_standing(study, "ab-09") == Standing("screened", None)
    assert get_identity(study, "AB-09") == ZOE
    people.enrol(study, Participant(code="AB-03"), Identity())
    assert people.suggest_code(study) == "AB-10"


@pytest.mark.parametrize(
    "day", [str(date.today() + timedelta(2)), "1991-02-30", "03/04/1991", "1850-01-01", "0"]
)
def test_an_impossible_birth_date_adds_nobody(study, day):
    with pytest.raises(InputError, match=r"birth.date"):
        people.enrol(study, Participant(code="P-1"), Identity.from_values({"birth_date": day}))
    assert people.participant_codes(study) == []


@pytest.mark.parametrize(
    ("values", "reasons"),
    [
        ({"name": "SORENSEN, Zoe"}, [("a similar name",)]),
        ({"name": "Zoe Sorenson"}, [("a similar name",)]),
        ({"name": "Zoe Marie Sorensen"}, [("a similar name",)]),
        (
            {"contact": "0612-345678", "birth_date": "1991-03-25"},
            [("the same birth date", "the same contact")],
        ),
        ({"name": "Henrik Sørensen", "contact": "-"}, []),
        ({}, []),
    ],
)
def test_likely_duplicates_ignore_accents_order_and_small_slips(study, opened, values, reasons):
    identity = Identity.from_values(values)
    assert [found.reasons for found in likely_duplicates(study, identity)] == reasons
    assert likely_duplicates(study, identity, except_code="P-009") == []


@given(st.text("abcéüñøÅÇ ", max_size=20))
def test_folding_leaves_plain_lower_case_letters(text):
    assert folded(text) == text.translate(str.maketrans("éüñøÅÇ", "eunoac"))


def test_the_second_of_two_edits_is_refused_whole(study, opened):
    people.edit_participant(study, opened.participant, Identity(name="First"), expected=opened)
    with pytest.raises(ConflictError):
        people.edit_participant(study, Participant(code="P-009", weight_kg=70), ZOE, expected=opened)
    now = people.get_record(study, "P-009")
    assert (now.identity.name, now.participant.weight_kg) == ("First", 60)


def test_a_stale_status_change_cannot_undo_a_withdrawal(study, opened):
    seen = people.get_standing(study, "P-009")
    people.set_status(study, "P-009", "withdrawn", "Moved")
    with pytest.raises(ConflictError, match="now withdrawn"):
        people.set_status(study, "P-009", "completed", expected=seen)
    with pytest.raises(InputError, match="withdrawn"):
        people.exclude(study, "P-009", "Fever")
    assert people.get_standing(study, "P-009") == Standing("withdrawn", "Moved")


def test_history_gives_who_old_new_and_why_and_hides_names_unless_asked(study, opened):
    renamed = ZOE.model_copy(update={"name": "Zoë Holm"})
    people.edit_participant(
        study, Participant(code="P-009", weight_kg=61.5), renamed, expected=opened, reason="Slip"
    )
    history = participant_history(study, "P-009", with_identity=True)
    assert history[["who", "field", "old", "new", "why"]].head(2).to_numpy().tolist() == [
        ["tester", "Name", "Zoë Sørensen", "Zoë Holm", "Slip"],
        ["tester", "Weight (kg)", "60", "61.5", "Slip"],
    ]
    coded = participant_history(study, "P-009")
    assert set(coded.loc[coded["field"].isin(["Name", "Contact", "Birth date"]), "new"]) == {HIDDEN}


def test_search_finds_names_without_accents_and_lists_them_only_when_asked(study, opened):
    people.enrol(study, Participant(code="P-010", study_group="control"), Identity())
    assert people.search_participants(study, "sorensen zoe")["participant"].tolist() == ["P-009"]
    assert "name" not in people.search_participants(study, "zoe")
    assert people.search_participants(study, "CONTROL", with_names=True)["participant"].tolist() == ["P-010"]
    assert people.search_participants(study, ".*").empty


def test_a_visit_being_prepared_is_listed_once_it_has_a_form(study, opened):
    assert participant_visits(study, "P-009") == []
    form = {"questionnaire": "sleep", "version": 1, "answers": "{}"}
    with study.change("save answers") as change:
        change.insert("responses", {"response_id": 1, "participant": "P-009", "visit": 1, **form})
    assert [(visit.number, visit.sessions) for visit in participant_visits(study, "P-009")] == [(1, [])]


def test_the_flow_counts_everyone_once_with_their_reasons(study):
    for code in "ABCDEFG":
        people.enrol(study, Participant(code=code), Identity())
    for code in "ABC":
        people.exclude(study, code, "Chest pain" if code == "A" else "chest  pain")
    people.set_status(study, "C", "screened", "Cleared by a doctor")
    for code, status in zip("DEFG", ("enrolled", "enrolled", "completed", "withdrawn"), strict=True):
        people.set_status(study, code, status)
    flow = enrolment_flow(study)
    assert step_totals(flow) == {
        "Screened": 7,
        "Excluded": 2,
        "Not yet enrolled": 1,
        "Enrolled": 4,
        "Withdrawn": 1,
        "Still taking part": 2,
        "Completed": 1,
    }
    boxes = [note.text for note in enrolment_chart(flow).layout.annotations]
    assert "<b>Excluded</b> (n = 2)<br>• Chest pain (n = 2)" in boxes
    assert "<b>Withdrawn</b> (n = 1)<br>• No reason given (n = 1)" in boxes
