"""What a handle can reach, beyond the yes or no of each operation."""

import time
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Study
from engine.devices.replay import ReplayLink
from engine.errors import NotAllowedError
from engine.formats.detect import read_recording
from engine.formats.source import SourceFile
from engine.models.table import TableRecipe
from engine.physiology.protocols import Protocol, RiderFacts
from engine.store.coded import REFUSED_TABLES, WITHHELD
from engine.store.queries import ages_years, session_list
from engine.study.account import Account
from engine.study.enrolment.history import participant_history
from engine.study.enrolment.identities import get_identity
from engine.study.enrolment.participants import (
    Participant,
    age_on,
    enrol,
    get_participant,
    search_participants,
)
from engine.study.enrolment.questionnaires import get_response
from engine.study.importing.alignment import files_table
from engine.study.importing.attachments import attach_file, shift_file
from engine.study.live import recording
from engine.study.modelling.training_job import TrainingJob, TrainingRequest
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.sessions import add_session
from tests.support.fit_files import fit_file
from tests.support.planted_study import IDENTITY, RIDE, SECRETS, SIGNALS, SPEC, plant, planted, ride
from tests.support.recordings import ride_intervals


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("handles") / "study.duckdb", actor="owner") as study:
        plant(study)
        yield study


def with_roles(owner, *roles):
    with owner.change("set roles") as change:
        change.put("users", {"email": "o'neil@example.org"}, {"name": "User", "roles": list(roles)})
    return owner.used_by(Account(owner.database, "o'neil@example.org"))


def test_a_removed_role_ends_at_once_on_a_handle_that_is_in_use(owner):
    user = with_roles(owner, "coordinator", "researcher")
    assert get_identity(user, "P-01") == IDENTITY
    with_roles(owner, "researcher")
    with pytest.raises(NotAllowedError, match="clinician or coordinator"):
        get_identity(user, "P-01")
    assert files_table(user, RIDE)["name"].tolist()[:2] == ["file 1.txt", "file 2"]
    with owner.change("remove user") as change:
        change.delete("users", email=user.actor)
    with pytest.raises(NotAllowedError):
        files_table(user, RIDE)


def test_no_table_gives_a_researcher_an_identity(owner):
    coded = with_roles(owner, "researcher").database
    listed = owner.database.cursor.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
    for table in (name if schema == "main" else f"{schema}.{name}" for schema, name in listed):
        if table in REFUSED_TABLES:
            with pytest.raises(NotAllowedError):
                coded.rows(table)
        else:
            text = (str(coded.rows(table)) + coded.frame(table).to_csv()).lower()
            assert not [secret for secret in SECRETS if secret in text], table


def test_a_researcher_cannot_search_for_a_name_contact_or_reason(owner):
    researcher = with_roles(owner, "researcher")
    for query in ("quillfeather", "zq@example.org", "in-exclusion"):
        assert len(search_participants(owner, query))
        assert search_participants(researcher, query).empty
    assert search_participants(researcher, "p-01")["participant"].tolist() == ["P-01"]
    with pytest.raises(NotAllowedError):
        search_participants(researcher, with_names=True)
    with pytest.raises(NotAllowedError):
        participant_history(researcher, "P-01", with_identity=True)


def test_a_researcher_gets_the_answers_that_are_not_free_text(owner):
    answers = get_response(with_roles(owner, "researcher"), "P-01", 1, "check").answers
    assert answers == {"ill": True, "remark": WITHHELD, "woke": "06:30"}


def test_an_administrator_who_also_analyses_still_gets_no_name(owner):
    both = with_roles(owner, "administrator", "researcher")
    assert both.database.row("identities", participant="P-01")["name"] == IDENTITY.name
    assert files_table(both, RIDE)["name"].iloc[0] == "file 1.txt"


def test_a_researcher_reads_their_own_exclusion_reason_and_nobody_elses(owner):
    researcher = with_roles(owner, "researcher")
    decide_exclusion(researcher, RIDE, excluded=True, reason="Loose strap")
    reasons = researcher.results("sessions").set_index("session_id")["exclusion_reason"]
    assert (reasons[RIDE], reasons[SIGNALS]) == ("Loose strap", WITHHELD)


def test_a_researchers_change_keeps_the_values_that_they_cannot_see(owner):
    source = SourceFile(
        f"{planted('file')}.fit", fit_file(ride_intervals(3, beats=200), lap_starts_s=(0, 60))
    )
    attached = attach_file(owner, RIDE, read_recording(source), source)
    file_id = int(files_table(owner, RIDE).index[-1])
    shift_file(with_roles(owner, "researcher"), file_id, 7, expected=attached.offset_s)
    stored = owner.database.row("files", file_id=file_id)
    assert (stored["name"], stored["content"]) == (source.name, source.content)
    assert owner.database.frame("markers", kind="lap")["time_s"].tolist() == pytest.approx([7, 67])


def test_a_researchers_age_does_not_go_up_on_the_birthday(owner):
    with owner.change("edit") as change:
        change.update("participants", {"participant": "P-01"}, {"added_at": datetime(2021, 3, 16)})
    assert get_participant(with_roles(owner, "researcher"), "P-01").age_years == 9
    assert get_participant(owner, "P-01").age_years == age_on(IDENTITY.birth_date, date.today())


@given(day=st.dates(date(2011, 3, 17), date(2100, 1, 1)) | st.dates(date(2024, 3, 15), date(2024, 3, 19)))
def test_the_store_counts_whole_years_as_the_calendar_does(owner, day):
    assert ages_years(owner.database, on=day) == {"P-01": age_on(IDENTITY.birth_date, day)}


@pytest.mark.parametrize(("day", "age_years"), [(datetime(2022, 2, 28), 17), (datetime(2022, 3, 1), 18)])
def test_a_leap_day_birth_has_the_same_age_at_a_session_as_elsewhere(study, day, age_years):
    enrol(study, Participant(code="P-01"), IDENTITY.model_copy(update={"birth_date": date(2004, 2, 29)}))
    add_session(study, "P-01", ride(0))
    with study.change("edit") as change:
        change.update("sessions", {"participant": "P-01"}, {"started_at": day})
    assert session_list(study.database)["age_years"].tolist() == [age_years]
    assert ages_years(study.database, on=day.date()) == {"P-01": age_years}


def test_work_in_the_background_has_its_callers_roles_and_no_more(owner):
    with with_roles(owner, "researcher").held_open() as held, pytest.raises(NotAllowedError):
        get_identity(held, "P-01")


def test_a_researcher_cannot_test_a_model_on_a_study_that_does_not_list_them(owner, tmp_path):
    Study.open(tmp_path / "other.duckdb").close()
    request = TrainingRequest(data=TableRecipe(target="halves"), spec=SPEC, test_on=tmp_path / "other.duckdb")
    assert "not a researcher in" in TrainingJob(with_roles(owner, "researcher"), request).wait().error


def test_a_recording_is_saved_though_its_coordinator_loses_the_role(owner):
    coordinator = with_roles(owner, "coordinator")
    protocol = Protocol(
        name="sit", title="Sit", steps=[{"phase": "rest", "instruction": "Sit.", "duration_s": 600}]
    )
    recording.connect(coordinator, [ReplayLink(ride(5).beats)], speed=20)
    try:
        plan = recording.RunPlan(participant="P-02", protocol=protocol, rider=RiderFacts())
        session_id = recording.start_test(coordinator, plan)
        assert recording.is_recording(with_roles(owner, "clinician"))
        with pytest.raises(NotAllowedError):
            recording.current_recorder(coordinator)
        saved, deadline = owner.database.count("beats", session_id=session_id), time.monotonic() + 20
        while owner.database.count("beats", session_id=session_id) == saved:
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        recording.shut_down()
