"""Each study is tampered with in SQL, behind the back of Change."""

import hashlib
import shutil
import threading
from contextlib import contextmanager

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from engine import Study
from engine.cli.main import app
from engine.errors import InputError, StudyError
from engine.signals.beats import Beats
from engine.signals.waveform import Stretch
from engine.store.audit import CHAINED_COLUMNS, chain_hash
from engine.store.checksums import RAW_COLUMNS, raw_checksum
from engine.study.administration.erasure import erase_person
from engine.study.administration.verification import verify_file, verify_study
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings.session_files import append_beats, append_stretches
from tests.support.command import exertlab
from tests.support.recordings import add_ride

ENTRIES = 14


@pytest.fixture(scope="module")
def sound_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("verify") / "sound.duckdb"
    with Study.open(path, actor="tester") as study:
        add_ride(study, "P-01")
        add_ride(study, "P-02", seed=1)
        with study.change("attach file") as change:
            power = pd.DataFrame({"file_id": 2, "channel": "power_w", "time_s": [1.0, 2.0], "value": 100.0})
            change.append_raw("samples", 2, power)
            change.insert(
                "signals", {"signal_id": 1, "session_id": 2, "kind": "ecg", "label": "I", "unit": "V"}
            )
            append_stretches(change, 2, 1, [Stretch(0, 130, np.arange(9.0))])
            change.seal_raw(2)
        study.note_event("sign in")
    return path


@pytest.fixture(scope="module")
def shared(sound_path):
    with Study.open(shutil.copy(sound_path, sound_path.with_name("shared.duckdb"))) as study:
        yield study


@pytest.fixture
def own_path(sound_path, study_path):
    return shutil.copy(sound_path, study_path)


class _UndoError(Exception):
    pass


@contextmanager
def undone(study):
    """Quicker than a copy of the file for each case."""
    with pytest.raises(_UndoError), study.database.transaction() as cursor:  # noqa: PT012
        yield cursor
        raise _UndoError


def problems_after(study, statement):
    with undone(study) as cursor, pytest.MonkeyPatch.context() as patch:
        # It finds only damaged blocks, which have tests of their own.
        patch.setattr("engine.store.verification._read_every_table", lambda _: None)
        cursor.execute(statement)
        return verify_study(study).problems


def test_a_sound_study_passes_and_gives_its_head(shared):
    reports = []
    found = verify_study(shared, progress=lambda *report: reports.append(report))
    assert (found.problems, found.sessions, found.files) == ([], 2, 2)
    assert shared.database.row("audit_head") == {"entry": ENTRIES, "hash": found.head_hash}
    assert reports == [(done, len(reports)) for done in range(1, len(reports) + 1)]


def test_an_empty_study_passes(study):
    assert verify_study(study).problems == []


BEATS = "Session 2 (P-02, visit 1): its beats do not match"
ONE_BEAT = "WHERE session_id = 2 AND beat_index = 7"
TAMPERINGS = {
    f"UPDATE beats SET rr_ms = rr_ms + 1e-9 {ONE_BEAT}": BEATS,
    f"INSERT INTO beats FROM beats {ONE_BEAT}": BEATS,
    f"DELETE FROM beats {ONE_BEAT}": BEATS,
    "DELETE FROM beats WHERE session_id = 2": BEATS,
    "UPDATE sessions SET status = 'recording'; UPDATE beats SET after_gap = true": BEATS,
    "UPDATE samples SET channel = 'vo2_ml_min'": "other samples do not match",
    "UPDATE signal_chunks SET samples = 'abcd'": "ECG or EMG signals do not match",
    "DELETE FROM raw_checksums WHERE session_id = 1": "its beats have no checksum",
    "DELETE FROM raw_checksums; DELETE FROM beats": "its beats is in the audit trail, but gone",
    "UPDATE files SET content = '800' WHERE file_id = 1": "imported file 1 does not match",
    r"UPDATE files SET content = 'exertlab-zlib\x00junk'::BLOB": "imported file 1 does not match",
    "UPDATE files SET content = '800', sha256 = sha256('800')": "file 1 differs from the one in the audit",
    "DELETE FROM files WHERE file_id = 1": "file 1 is in the audit trail, but gone",
    "DELETE FROM participants WHERE participant = 'P-01'": "sessions: participant P-01 is not in participants",
    "DELETE FROM signals": "signal_chunks: signal_id 1 with session_id 2 is not in signals",
    "UPDATE samples SET file_id = 1": "samples: file_id 1 with session_id 2 is not in files",
    "INSERT INTO vigilance_trials VALUES (4, 'P-01', 0, 1, 1, '')": "run_id 4 with participant P-01 is not",
    "CREATE TABLE results.new AS SELECT 9 AS session_id": "results.new: session_id 9 is not in sessions",
    "DELETE FROM audit WHERE entry = 1": "entry 1 was removed",
    "DELETE FROM audit WHERE entry IN (5, 6)": "entries 5 to 6 were removed",
    f"DELETE FROM audit WHERE entry = {ENTRIES}": f"entry {ENTRIES} was removed from its end",
    "DELETE FROM audit; DELETE FROM audit_details": f"entries 1 to {ENTRIES} were removed from its end",
    "UPDATE audit SET actor = 'other' WHERE entry = 1": "entry 1 was changed",
    f"UPDATE audit SET action = 'other' WHERE entry = {ENTRIES}": f"entry {ENTRIES} was changed",
    "UPDATE audit SET entry = 9 - entry WHERE entry IN (4, 5)": "entry 4 was changed or moved",
    "INSERT INTO audit FROM audit WHERE entry = 3": "an extra entry numbered 3",
    "UPDATE audit_head SET entry = entry - 1": "added after its recorded end",
    "UPDATE audit_head SET hash = 'x'": "does not have the hash recorded",
    "DELETE FROM audit_head": "there are 0",
    "UPDATE audit_details SET detail = 'x' WHERE entry = 4": "reason of entry 4 were changed",
    "INSERT INTO audit_details VALUES (4, 'x')": "reason of entry 4 were changed",
    "INSERT INTO audit_details VALUES (99, '{}')": "entry 99, but no such entry",
    "DELETE FROM audit_details WHERE entry = 2": "entry 2 were removed, and not by an erasure",
    "INSERT INTO markers SELECT range, 0, 'lap', NULL FROM range(3, 253)": "150 more problems",
    "DROP TABLE beats": "is damaged",
}


@pytest.mark.parametrize(("statement", "expected"), TAMPERINGS.items())
def test_tampering_is_named_with_its_place(shared, statement, expected):
    assert expected in "\n".join(problems_after(shared, statement))


@settings(max_examples=6)
@given(entry=st.integers(1, ENTRIES), column=st.sampled_from([*CHAINED_COLUMNS[1:], "hash"]))
def test_a_change_to_any_cell_of_the_chain_is_found_at_its_entry(shared, entry, column):
    value = "at_utc + INTERVAL 1 MICROSECOND" if column == "at_utc" else f"concat({column}, ' ')"
    problems = problems_after(shared, f"UPDATE audit SET {column} = {value} WHERE entry = {entry}")
    assert f"entry {entry} was changed" in problems[0]


@settings(max_examples=4)
@given(session=st.integers(1, 2), beat=st.integers(0, 1299), column=st.sampled_from(["time_s", "rr_ms"]))
def test_the_smallest_change_to_any_beat_is_found_in_its_session_alone(shared, session, beat, column):
    where = f"session_id = {session} AND beat_index = {beat}"
    [problem] = problems_after(shared, f"UPDATE beats SET {column} = nextafter({column}, 1e9) WHERE {where}")
    assert problem.startswith(f"Session {session} ")


def test_sessions_are_told_apart_when_read_one_at_a_time(shared, monkeypatch):
    monkeypatch.setattr("engine.store.checks.raw_data._ROWS_AT_ONCE", dict.fromkeys(RAW_COLUMNS, 1))
    [problem] = problems_after(shared, f"DELETE FROM beats {ONE_BEAT}")
    assert BEATS in problem


def test_a_checksum_rewritten_to_match_disagrees_with_the_trail(shared):
    with undone(shared) as cursor:
        cursor.execute(f"DELETE FROM beats {ONE_BEAT}")
        cursor.execute(
            "UPDATE raw_checksums SET sha256 = ? WHERE session_id = 2 AND raw_table = 'beats'",
            [raw_checksum(shared.database, "beats", 2)],
        )
        [problem] = verify_study(shared).problems
        assert "its beats differs from the one in the audit trail" in problem


def test_adding_to_a_session_cannot_vouch_for_its_changed_beats(shared):
    with undone(shared) as cursor:
        cursor.execute(f"DELETE FROM beats {ONE_BEAT}")
        with pytest.raises(StudyError, match="no longer match"), shared.change("attach file") as change:
            append_stretches(change, 2, 1, [Stretch(9, 130, np.arange(9.0))])


def test_a_rebuilt_chain_passes_unless_a_noted_head_is_expected(shared):
    noted = verify_study(shared).head_hash
    with undone(shared) as cursor:
        shared.note_event("sign in")
        assert verify_study(shared, expect=f"entry 14, hash {noted.upper()} ").expected_entry == ENTRIES
        cursor.execute("UPDATE audit SET actor = 'other'")
        last = ""
        for row in shared.database.rows("audit", order_by=["entry"]):
            last = chain_hash(last, [row[column] for column in CHAINED_COLUMNS])
            cursor.execute("UPDATE audit SET hash = ? WHERE entry = ?", [last, row["entry"]])
        cursor.execute("UPDATE audit_head SET hash = ?", [last])
        assert verify_study(shared).problems == []
        assert "no entry has the hash" in verify_study(shared, expect=noted).problems[0]
    with pytest.raises(InputError, match="64 characters"):
        verify_study(shared, expect="abc")


def test_erasures_that_rewrite_another_riders_file_and_its_entry_leave_a_sound_study(own_path):
    content = b"# Watch of Zoe Quill\n800\n"
    file = {
        "file_id": 3,
        "name": "Ivo Marsh.txt",
        "content": content,
        "sha256": hashlib.sha256(content).hexdigest(),
    }
    with Study.open(own_path) as study:
        add_participant(study, Participant(code="P-03"))
        with study.change("attach file") as change:
            change.put("identities", {"participant": "P-01"}, {"name": "Zoe Quill"})
            change.put("identities", {"participant": "P-03"}, {"name": "Ivo Marsh"})
            change.insert("files", study.database.row("files", file_id=2) | file)
        noted = study.database.row("audit_head")["hash"]
        for code in ("P-01", "P-03"):
            erase_person(study, code, reason="asked to be forgotten")
            assert verify_study(study, expect=noted).problems == []
        assert study.database.row("files", file_id=3)["sha256"] != file["sha256"]


def test_a_file_that_is_stored_compressed_passes(shared):
    content = b"800\n" * 1_000_000
    with undone(shared):
        with shared.change("attach file") as change:
            file = {"file_id": 3, "content": content, "sha256": hashlib.sha256(content).hexdigest()}
            change.insert("files", shared.database.row("files", file_id=1) | file)
        assert verify_study(shared).problems == []


def test_writers_go_on_during_a_verification_and_do_not_disturb_it(own_path):
    def write(first_index):
        with study.change("record") as change:
            change.update("sessions", {"session_id": 1}, {"status": "recording"})
            change.keep_capture_state(1, "{}")
            append_beats(change, 1, Beats.from_intervals(np.array([800.0])), first_index=first_index)

    def write_meanwhile(done, _total):
        writer = threading.Thread(target=write, args=[2000 + done])
        writer.start()
        writer.join(30)

    with Study.open(own_path) as study:
        found = verify_study(study, progress=write_meanwhile)
        assert (found.problems, found.head_entry) == ([], ENTRIES)
        assert study.database.count("beats", session_id=1) > 1305
        found = verify_study(study)
        assert (found.problems, found.being_recorded) == ([], 1)


def test_a_study_that_is_replaced_meanwhile_gets_no_verdict(own_path, sound_path):
    def replace():
        with study.database.replacing_file() as successor:
            shutil.copy(sound_path, successor)

    def replace_meanwhile(done, _total):
        if done == 1:
            replacer = threading.Thread(target=replace)
            replacer.start()
            replacer.join(30)

    with Study.open(own_path) as study, pytest.raises(StudyError, match="replaced while"):
        verify_study(study, progress=replace_meanwhile)


def test_the_command_prints_the_head_or_fails_with_the_problem(own_path):
    passed = CliRunner().invoke(app, ["verify", "--study", str(own_path)])
    assert passed.exit_code == 0
    assert f"entry {ENTRIES}, hash {verify_file(own_path).head_hash}" in passed.stdout
    with duckdb.connect(own_path) as connection:
        connection.execute(f"UPDATE beats SET rr_ms = 1 {ONE_BEAT}")
    failed = exertlab("verify", "--study", own_path, check=False)
    assert failed.returncode == 1
    assert BEATS in failed.stdout


@pytest.mark.parametrize("kept", [0.001, 0.5, 0.95])
def test_a_file_that_was_cut_short_is_reported_plainly(own_path, kept):
    content = own_path.read_bytes()
    own_path.write_bytes(content[: int(len(content) * kept)])
    assert "damaged or cut short" in verify_file(own_path).problems[0]


def test_a_damaged_block_is_reported_plainly(own_path):
    content = own_path.read_bytes()
    own_path.write_bytes(content.replace(b"P-02", b"P-03"))
    assert "damaged or cut short" in verify_file(own_path).problems[0]


def test_a_missing_study_is_not_created(study_path):
    with pytest.raises(StudyError, match="no study"):
        verify_file(study_path)
    assert not study_path.exists()
