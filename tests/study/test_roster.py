from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats.roster import read_roster
from engine.formats.source import SourceFile
from engine.study.enrolment.participants import (
    Participant,
    add_participant,
    age_on,
    get_participant,
    participants_table,
)
from engine.study.enrolment.roster import apply_roster, duplicate_warnings, import_roster
from tests.support.command import exertlab, results

HEADER = "code,name,birth_date,sex,weight_kg,height_cm,consent_date\n"
BORN = date(date.today().year - 30, 1, 1)
GOOD = f"{HEADER}P-01,Given Family,{BORN},F,61.5,170,2024-05-06\n007,,,,,,\n"


def roster(text):
    return read_roster(SourceFile("people.csv", text.encode()))


def test_names_and_birth_dates_go_to_identities_only(study):
    add_participant(study, Participant(code="Z", age_years=15))
    apply_roster(study, roster(GOOD))
    assert get_participant(study, "p-01") == Participant(
        code="P-01", sex="female", age_years=30, weight_kg=61.5, height_cm=170
    )
    ages = participants_table(study).set_index("participant")["age_years"]
    assert ages.fillna(-1).to_dict() == {"007": -1, "P-01": 30, "Z": 15}
    assert study.database.rows("identities") == [
        {"participant": "P-01", "name": "Given Family", "contact": None, "birth_date": BORN}
    ]
    [consent] = study.database.rows("consents")
    assert {key: value for key, value in consent.items() if value is not None} == {
        "consent_id": 1,
        "participant": "P-01",
        "basis": "roster",
        "take_part": True,
        "taken_on": date(2024, 5, 6),
    }


def test_every_bad_row_is_named_and_no_study_is_created(tmp_path, study_path):
    bad = "A,,,,700,,\nB,,2999-01-01,,,,\np-01,,,,,,\nC,,03/04/1990,x,,,\n,Someone,,,,,\n"
    (file := tmp_path / "people.csv").write_text(GOOD + bad)
    expected = r"(?s)5 of its 7.*Line 4.*700.*Line 5.*future.*Line 6.*line 2 too.*Line 7.*03/04.*“x”.*Line 8"
    with pytest.raises(InputError, match=expected):
        import_roster(study_path, file)
    assert not study_path.exists()


def test_a_second_list_fills_gaps_but_cannot_contradict_or_undo_a_withdrawal(study):
    apply_roster(study, roster(GOOD))
    with study.change("withdraw") as change:
        change.update("consents", {"consent_id": 1}, {"withdrawn_on": date(2024, 6, 1)})
    plan = apply_roster(study, roster(GOOD.replace("007,,,", "007,,,male")))
    assert [row.action for row in plan] == ["keep", "complete"]
    assert (get_participant(study, "007").sex, study.database.count("consents")) == ("male", 1)
    with pytest.raises(InputError, match="sex: the study has female"):
        apply_roster(study, roster("code,sex\nNew,F\nP-01,M\n"))
    assert study.database.count("participants") == 2


@given(st.dates(), st.integers(150, 3000), st.sampled_from([";", "\t"]))
def test_dates_and_decimal_commas_are_read(day, tenths, separator):
    text = f"Code;Birth date;Weight (kg)\nA;{day};{tenths // 10},{tenths % 10}\n".replace(";", separator)
    [row] = roster(text).rows
    assert (row.birth_date, row.weight_kg) == (day, tenths / 10)


def test_age_rises_on_the_birthday():
    assert [age_on(date(2000, 3, 15), date(2020, 3, day)) for day in (14, 15)] == [19, 20]


def test_the_command_takes_the_answers_it_asks_for_and_results_have_no_name(tmp_path, study_path):
    text = "code;name;birth date;weight_kg;height (m);shoe\nP-01;Łukasz;03/04/1991;61,5;1,7;42\n"
    (file := tmp_path / "people.csv").write_bytes(text.encode("cp1250"))
    with pytest.raises(InputError, match=r"line 2 reads “£ukasz”.*--encoding"):
        import_roster(study_path, file)
    with pytest.raises(InputError, match=r"(?s)Line 2.*3 April 1991 or 4 March 1991.*--dates day-first"):
        import_roster(study_path, file, encoding="cp1250")
    answers = ["--encoding", "cp1250", "--dates", "month-first"]
    done = exertlab("import", "participants", file, "--study", study_path, *answers)
    assert "1 added" in done.stdout
    assert "“shoe”" in done.stderr
    listed = results("participants", study_path)
    assert listed[["participant", "weight_kg", "height_cm"]].values.tolist() == [["P-01", 61.5, 170]]
    assert "ukasz" not in listed.to_csv()


def test_contact_and_group_are_stored_and_likely_duplicates_only_warn(study):
    apply_roster(study, roster("code,name,contact,group\nA,Zoë Müller,room 4,control\n"))
    assert get_participant(study, "A").study_group == "control"
    assert study.database.row("identities", participant="A")["contact"] == "room 4"
    second = roster("code,name\nA,Zoë Müller\nB,Zoe Muller\nC,Given Family\nD,family given\n")
    in_study, in_list = duplicate_warnings(study, second)
    assert "“B”, may be the same person as A" in in_study
    assert "“D”, may be the same person as “C” on line 4" in in_list
    assert len(apply_roster(study, second)) == study.database.count("participants") == 4


def test_a_total_row_is_not_enrolled(study):
    with pytest.raises(InputError, match="“Total” looks like a summary"):
        apply_roster(study, roster(f"{GOOD}Total,,,,61.5,170,\n"))
