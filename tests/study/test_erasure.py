import json
import shutil
import threading

import duckdb
import pytest
from typer.testing import CliRunner

from engine.cli.main import app
from engine.errors import InputError
from engine.formats.actes import read_actes_folder
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.signals.beats import Beats
from engine.store.change import LOCK_KEY
from engine.store.copies import kept_copies, upgrade_copy_path
from engine.store.erasure import erased_entries, unfinished_marker
from engine.store.results import ensure_result_tables
from engine.study.administration.backups import automatic_backup
from engine.study.administration.erasure import erase_person, preview_erasure
from engine.study.administration.verification import verify_study
from engine.study.enrolment import participants as people
from engine.study.enrolment.consent import record_consent
from engine.study.enrolment.flow import enrolment_flow, step_totals
from engine.study.enrolment.identities import Identity, get_identity
from engine.study.enrolment.participants import Participant
from engine.study.enrolment.roster import import_roster
from engine.study.handle import Study
from engine.study.importing.actes import import_actes
from engine.study.info import name_study
from engine.study.recordings.session_files import append_beats
from engine.study.recordings.sessions import add_session
from engine.study.review.reviews import save_draft
from tests.support.consent import consent_form
from tests.support.killing import command_steps, kill_at_step
from tests.support.recordings import add_ride, ride_intervals

NAME, OLD_NAME, EMAIL = "Zéphyrine Quillfeather", "Zefirine Kwilfether", "zq@example.org"
TRACES = ("Quillfeather", "phyrine", "Kwilfether", EMAIL, "900123", "only her secret")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with Study.open(folder / "study.duckdb", actor="Staff") as study:
        people.enrol(
            study, Participant(code="P-01"), Identity(name="Bertram Oakhollow", contact="bo@example.org")
        )
        person = Participant(code="P-02")
        people.enrol(study, person, Identity(name=OLD_NAME))
        corrected = Identity(name=NAME, contact=f"{EMAIL}, 07700 900123")
        people.edit_participant(study, person, corrected, expected=people.get_record(study, "P-02"))
        record_consent(study, "P-02", consent_form())
        save_draft(study, add_ride(study, "P-02", seed=2), "only her secret")
        beats = Beats.from_intervals(ride_intervals(1))
        file = SourceFile("from_zephyrine_quillfeather.txt", f"# Watch of {NAME}\n800\n".encode("utf-16"))
        other = add_session(
            study, "P-01", Recording(format="rr-text", kind=Kind.RR, beats=beats), source=file
        )
        save_draft(study, other, f"Came with\n{OLD_NAME}. Ring Ms Quillfeather on +44 7700 900123.")
        name_study(study, f"Pilot for {EMAIL}")
        ensure_result_tables(study.database, {"later": {"value": float}})
        study.database.cursor.execute("INSERT INTO results.later VALUES (1, 1.5), (2, 2.5)")
        study.note_event("back up", path="/media/stick/monday.duckdb")
        study.database.copy_to(upgrade_copy_path(study.path, 1))
        automatic_backup(study)
    (folder / "study.duckdb.partial").write_text(NAME)
    return folder


@pytest.fixture
def path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy") / "study.duckdb"


def tables_of(path):
    with duckdb.connect(path, read_only=True) as connection:
        names = connection.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables()").fetchall()
        return {name: connection.sql(f"FROM {name}").fetchall() for (name,) in names}


def traces_in(folder, traces=TRACES):
    """In the bytes of every file and, since DuckDB compresses text, in every decoded cell too."""
    found = set()
    for file in filter(lambda one: one.is_file(), folder.rglob("*")):
        content = file.read_bytes()
        if file.suffix == ".duckdb":
            cells = [cell for rows in tables_of(file).values() for row in rows for cell in row]
            content += b" ".join(cell if isinstance(cell, bytes) else str(cell).encode() for cell in cells)
        content = content.replace(bytes(64), b"").lower()
        found |= {
            one
            for one in traces
            for coding in ("utf-8", "utf-16-le")
            if one.lower().encode(coding) in content
        }
    return found


def test_nothing_of_the_person_is_left_in_or_beside_the_study_and_others_keep_their_data(path):
    assert traces_in(path.parent) == set(TRACES)
    before = tables_of(path)
    with Study.open(path) as study:
        erasure = erase_person(study, "p-02", reason=f"zéphyrine asked, from {EMAIL}")
        assert verify_study(study).problems == []
        assert study.database.row("reviews")["note"] == "Came with\n[erased]. Ring Ms [erased] on [erased]."
        assert (
            study.database.row("files")["content"].decode("utf-16") == f"# Watch of {'x' * len(NAME)}\n800\n"
        )
        reason = json.loads(study.database.rows("audit_details", order_by=["entry"])[-1]["detail"])["reason"]
    assert reason == "[erased] asked, from [erased]"
    assert traces_in(path.parent) == set()
    after = tables_of(path)
    for table in ("main.beats", "main.sessions", "main.raw_checksums", "results.later"):
        assert after[table] == [row for row in before[table] if row[0] == 2] != []
    assert after["main.identities"] == before["main.identities"][:1]
    assert after["main.audit"][: len(before["main.audit"])] == before["main.audit"]
    assert [row[0] for row in after["main.erasures"]] == ["P-02"]
    assert (erasure.counts["Recordings"], erasure.counts["Heartbeats"]) == (1, 1300)
    assert erasure.out_of_reach[0].endswith("/media/stick/monday.duckdb")
    [fresh] = kept_copies(path)
    assert tables_of(fresh) == after


def test_a_second_erasure_also_cleans_the_first_ones_reason_even_in_a_locked_study(path):
    with Study.open(path) as study:
        with study.change("lock") as change:
            change.put("study_info", {"key": LOCK_KEY}, {"value": "true"})
        erase_person(study, "P-02", reason="Bertram Oakhollow brought her letter")
        erase_person(study, "P-01", reason="Asked")
        assert verify_study(study).problems == []
        totals = step_totals(enrolment_flow(study))
        assert [totals[step] for step in ("Screened", "Excluded", "Enrolled", "Withdrawn")] == [2, 1, 1, 1]
    assert traces_in(path.parent, (*TRACES, "Oakhollow", "bo@example.org")) == set()


def test_an_erased_code_is_never_used_again_and_a_deleted_detail_does_not_pass_for_erased(path, tmp_path):
    roster = tmp_path / "roster.csv"
    roster.write_text(f"code,name\nP-02,{NAME}\n", encoding="utf-8")
    with Study.open(path) as study:
        erase_person(study, "P-02", reason="Asked")
        assert people.suggest_code(study) == "P-03"
        for again in (
            lambda: people.add_participant(study, Participant(code="p-02")),
            lambda: import_roster(path, roster),
            lambda: erase_person(study, "P-02", reason="Asked"),
        ):
            with pytest.raises(InputError, match="erased"):
                again()
        assert 1 not in erased_entries(study.database) != set()
        study.database.cursor.execute("DELETE FROM audit_details WHERE entry = 1")
        study.database.cursor.execute(
            """UPDATE audit_details SET detail = replace(detail, 'ies": [', 'ies": [1, ')"""
        )
        assert erased_entries(study.database) == set()


def test_importing_actes_again_skips_an_erased_rider(study, real_data):
    [rider, *_] = read_actes_folder(real_data / "actes")
    import_actes(study, [rider])
    erase_person(study, rider.code, reason="Asked")
    outcome = import_actes(study, [rider])
    assert outcome.imported == ()
    assert "was erased" in outcome.skipped[0]


def test_a_namesake_keeps_their_name_and_the_administrator_is_told(path):
    twin = Identity(name=NAME, contact=EMAIL)
    with Study.open(path) as study:
        people.enrol(study, Participant(code="P-03"), twin)
        erasure = erase_person(study, "P-02", reason="Asked")
        assert get_identity(study, "P-03") == twin
    assert "also belongs to P-03" in erasure.cautions[0]
    assert traces_in(path.parent, ("Kwilfether", "900123")) == set()


def test_someone_being_recorded_is_refused_and_anothers_recording_loses_no_beat(path):
    with Study.open(path) as study:
        with study.change("start") as change:
            change.update("sessions", {"session_id": 2}, {"status": "recording"})
        with pytest.raises(InputError, match="being recorded"):
            erase_person(study, "P-01", reason="Asked")
        done, saved = threading.Event(), []

        def record():
            while not done.wait(0.02):
                with study.change("record") as change:
                    append_beats(change, 2, Beats.from_intervals([800.0]), first_index=1300 + len(saved))
                saved.append(1)

        recorder = threading.Thread(target=record)
        recorder.start()
        erase_person(study, "P-02", reason="Asked")
        assert recorder.is_alive()
        done.set()
        recorder.join()
        assert study.database.count("beats") == 1300 + len(saved) > 1300


def test_without_yes_and_without_a_terminal_the_command_shows_counts_and_erases_nothing(path):
    result = CliRunner().invoke(app, ["erase", "P-02", "--reason", "Asked", "--study", str(path)])
    assert "Heartbeats: 1,300" in result.stdout
    assert "Quillfeather" not in result.stdout
    assert "Add --yes" in str(result.exception)
    with Study.open(path) as study:
        assert preview_erasure(study, "P-02").counts["Recordings"] == 1


def test_a_kill_leaves_the_old_study_with_its_backups_or_an_erasure_that_opening_finishes(original, path):
    command = ("erase", "P-02", "--reason", "Asked", "--yes", "--study", path)
    steps = command_steps(*command)
    swap = steps.index("rename to study.duckdb")
    copying = next(index for index, step in enumerate(steps) if 'successor."main"."sessions"' in step)
    for step in (copying, swap, swap + 1, steps.index("unlink study.format-1.duckdb")):
        shutil.rmtree(path.parent)
        shutil.copytree(original, path.parent)
        copies = kept_copies(path)
        assert kill_at_step(step, *command)
        with Study.open(path) as study:
            assert verify_study(study).problems == []
            assert people.participant_codes(study) == (["P-01"] if step > swap else ["P-01", "P-02"])
        assert not unfinished_marker(path).exists()
        if step > swap:
            assert len(kept_copies(path)) == 1
            assert traces_in(path.parent) == set()
        else:
            assert kept_copies(path) == copies
