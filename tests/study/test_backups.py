import json
import shutil
import sys
import threading
import time

import duckdb
import pytest
from typer.testing import CliRunner

from engine import InputError, Study, StudyError
from engine.cli.main import app
from engine.devices.simulator import SimulatedLink
from engine.errors import StudyBusyError
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.store import migrations
from engine.store.connection import copy_database, wal_path
from engine.store.copies import backups_folder, kept_copies, leftovers
from engine.study.administration import backups
from engine.study.administration.backup_status import backup_status
from engine.study.administration.backups import automatic_backup, back_up, back_up_to_folder, backup_content
from engine.study.administration.erasure import erase_person
from engine.study.administration.lock import lock_study
from engine.study.administration.restoring import restore_file, restore_open_study, restore_upload
from engine.study.administration.users import set_roles
from engine.study.administration.verification import verify_file
from engine.study.enrolment.consent import withdraw_consent
from engine.study.enrolment.participants import participant_codes
from engine.study.info import mark_simulated, name_study, study_info
from engine.study.live import recording
from tests.support.consent import add_consented
from tests.support.contents import study_contents
from tests.support.full_study import build_full_study, build_in_format
from tests.support.killing import command_steps, kill_at_step, start_command, telling_steps
from tests.support.pages import new_tab, open_page, use_study
from tests.support.recordings import ride_intervals, rr_file

AUDIT = ("audit", "audit_details", "audit_head")


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return build_full_study(tmp_path_factory.mktemp("full") / "full.duckdb")


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.duckdb"


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def data_of(path):
    return {table: rows for table, rows in study_contents(path).items() if table not in AUDIT}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def recorder(study):
    add_consented(study)
    recorder = recording.connect(study, [SimulatedLink()], speed=60)
    plan = recording.RunPlan(participant="P-01", protocol=shipped_protocols()["free"], rider=RiderFacts())
    recording.start_test(study, plan)
    wait_until(lambda: recorder.view().saved_beats)
    yield recorder
    recording.shut_down()


def test_every_table_survives_the_round_trip(full, study_path, backup, tmp_path):
    before = study_contents(shutil.copy(full, study_path))
    assert [table for table, rows in before.items() if not rows] == []
    run("backup", backup, "--study", study_path)
    written, restored = backup.read_bytes(), tmp_path / "new folder" / "it's.duckdb"
    run("restore", backup, "--study", restored)
    assert backup.read_bytes() == written
    assert study_contents(backup) == before
    assert data_of(restored) == data_of(full)
    for path, action in ((study_path, "back up"), (restored, "restore a backup")):
        after = study_contents(path)
        assert after["audit"][:-1] == before["audit"]
        assert after["audit"][-1][3] == action
        assert json.loads(after["audit_details"][-1][1])["new"] == [{"path": str(backup)}]
    assert sys.platform == "win32" or {path.stat().st_mode & 0o777 for path in (backup, restored)} == {0o600}
    assert list(restored.parent.iterdir()) == [restored]


def test_a_backup_replaces_nothing_unasked_and_never_the_study(study, study_path, backup, tmp_path):
    backup.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        back_up(study, backup)
    assert backup.read_text() == "mine"
    (tmp_path / "link").hardlink_to(study_path)
    for target in (study_path, wal_path(study_path), tmp_path / "link"):
        with pytest.raises(InputError, match="the study itself"):
            back_up(study, target, overwrite=True)
    for folder in ("", "relative", str(tmp_path / "unplugged"), "\0"):
        with pytest.raises(InputError, match="has no folder"):
            back_up_to_folder(study, folder)
    with pytest.raises(StudyError, match="cannot be written"):
        back_up(study, backup / "below a file")
    assert verify_file(back_up(study, backup, overwrite=True)).problems == []


def test_a_backup_during_a_recording_restores_with_every_saved_beat(study, recorder, backup, tmp_path):
    saved = recorder.view().saved_beats
    # The recorder goes on saving while a copy is under way.
    study.database.copy_to(backup, when_whole=lambda: wait_until(lambda: recorder.view().saved_beats > saved))
    saved = recorder.view().saved_beats
    back_up(study, backup, overwrite=True)
    with pytest.raises(StudyBusyError, match="being recorded"):
        restore_open_study(study, backup)
    assert recorder.finish()
    restore_file(backup, tmp_path / "restored.duckdb")
    found = verify_file(tmp_path / "restored.duckdb")
    assert (found.problems, found.being_recorded) == ([], 0)
    with Study.open(tmp_path / "restored.duckdb") as restored:
        assert restored.database.row("sessions")["status"] == "interrupted"
        beats = restored.database.rows("beats", order_by=["beat_index"])
    assert len(beats) >= saved
    assert beats == study.database.rows("beats", order_by=["beat_index"])[: len(beats)]


def test_the_commands_beside_a_recording_in_another_process(study, study_path, backup, tmp_path):
    add_consented(study)
    study.close()
    output = tmp_path / "output"
    arguments = ["--participant", "P-01", "--simulate", "--speed", 30, "--json", "--study", study_path]
    process = start_command("record", *arguments, output=output)
    try:
        wait_until(lambda: any(json.loads(line)["saved_beats"] for line in output.read_text().splitlines()))
        run("backup", backup, "--study", study_path)
        with pytest.raises(StudyBusyError, match="in use"):
            run("restore", backup, "--overwrite", "--study", study_path)
        process.terminate()
        process.join(60)
    finally:
        process.kill()
    held, ended = study_contents(backup), study_contents(study_path)
    assert (held["sessions"][0][3], ended["sessions"][0][3]) == ("recording", "complete")
    assert held["beats"]
    assert any(str(backup) in detail for _, detail in ended["audit_details"])
    [automatic] = kept_copies(study_path)
    assert study_contents(automatic) == ended
    assert leftovers(study_path) == []


def test_a_failed_automatic_backup_is_shown_and_harms_no_recording(study, recorder, caplog):
    backups_folder(study.path).write_text("in the way")
    assert recorder.finish()
    wait_until(lambda: backup_status(study).failure)
    assert "automatic backup failed" in caplog.text
    assert study.database.row("sessions")["status"] == "complete"
    backups_folder(study.path).unlink()
    automatic_backup(study)
    assert backup_status(study).failure is None


def test_only_the_newest_automatic_backups_are_kept_and_none_of_the_demo(study, monkeypatch):
    monkeypatch.setattr(backups, "AUTOMATIC_BACKUPS_KEPT", 2)
    made = [automatic_backup(study) for _ in range(3)]
    assert kept_copies(study.path) == made[1:]
    assert sys.platform == "win32" or made[0].parent.stat().st_mode & 0o777 == 0o700
    mark_simulated(study)
    assert automatic_backup(study) is None


def test_the_copies_of_a_study_are_told_from_its_neighbours(tmp_path):
    stamp = "s[1].backups/automatic-20260101T000000-000000Z"
    whole = [f"{stamp}.duckdb", "s[1].format-1.duckdb"]
    half = [
        "s[1].duckdb.next",
        "s[1].duckdb.partial.wal",
        f"{stamp}.duckdb.partial",
        "s[1].duckdb.partial-x/a",
    ]
    others = [
        "s1.format-1.duckdb",
        "s[1].2.format-1.duckdb",
        f"{stamp}.db",
        "s[1].duckdb.wal",
        "s[1].backups/mine",
    ]
    for name in whole + half + others:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert set(kept_copies(tmp_path / "s[1].duckdb")) == {tmp_path / name for name in whole}
    assert set(leftovers(tmp_path / "s[1].duckdb")) == {tmp_path / name for name in half}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "empty"),
        (lambda content: b"a,b\n" * 5000, "not an Exertlab study"),
        (lambda content: content[: len(content) // 2], "damaged|cannot be opened"),
        (lambda content: content[:20000] + bytes(len(content) - 20000), "damaged|cannot be opened"),
        ("DROP TABLE format_versions", "not an Exertlab study"),
        ("CREATE VIEW more AS SELECT 1", "views or macros"),
        ("INSERT INTO format_versions VALUES (999, '9')", "newer Exertlab"),
        ("UPDATE beats SET rr_ms = rr_ms + 1 WHERE beat_index = 7", "damaged or was altered"),
    ],
)
def test_a_bad_backup_is_refused_and_nothing_changes(full, study_path, backup, damage, message):
    shutil.copy(full, study_path)
    backup.write_bytes(damage(full.read_bytes()) if callable(damage) else full.read_bytes())
    if not callable(damage):
        with duckdb.connect(backup) as connection:
            connection.execute(damage)
    with pytest.raises(StudyError, match=message) as refusal:
        restore_file(backup, study_path, overwrite=True)
    assert str(backup) in str(refusal.value)
    assert study_path.read_bytes() == full.read_bytes()
    assert set(study_path.parent.iterdir()) == {study_path, backup}


@pytest.mark.parametrize("target", ["sound", "damaged", "missing"])
def test_a_replaced_study_is_kept_and_its_log_is_never_replayed(full, study, study_path, target):
    name_study(study, "Replaced")
    log = wal_path(study_path).read_bytes()
    study.close()
    if target == "damaged":
        study_path.write_bytes(b"damaged")
    if target != "sound":
        wal_path(study_path).write_bytes(log)
    if target == "missing":
        study_path.unlink()
    else:
        with pytest.raises(InputError, match="--overwrite"):
            run("restore", full, "--study", study_path)
    run("restore", full, "--force", "--study", study_path)
    assert not wal_path(study_path).exists()
    assert data_of(study_path) == data_of(full)
    kept = kept_copies(study_path)
    assert len(kept) == (target != "missing")
    if target == "sound":
        assert study_contents(kept[0])["study_info"] == [("name", "Replaced")]
    if target == "damaged":
        assert (kept[0].read_bytes(), wal_path(kept[0]).read_bytes()) == (b"damaged", log)


def test_an_erased_person_does_not_come_back(study, study_path, backup, tmp_path):
    add_consented(study, "P-01")
    older = back_up(study, tmp_path / "older.duckdb")
    add_consented(study, "P-02")
    with study.change("name") as change:
        change.put("identities", {"participant": "P-02"}, {"name": "Zebedee Quux"})
    back_up(study, backup)
    assert b"Zebedee" in backup.read_bytes()
    erase_person(study, "P-02", reason="Asked")
    withdraw_consent(study, "P-01", "Moved")
    assert "P-01 withdrew after" in restore_open_study(study, older).notes[0]
    assert study.database.count("erasures", code="P-02")
    study.close()
    # The copies beside a damaged study still know of the erasure.
    study_path.write_bytes(b"damaged")
    assert "P-02 was erased after" in run("restore", backup, "--overwrite", "--study", study_path).stderr
    assert verify_file(study_path).problems == []
    assert not any(b"Zebedee" in path.read_bytes() for path in [study_path, *kept_copies(study_path)])


def test_an_erasure_in_another_study_takes_nobody_from_this_one(full, study):
    add_consented(study, "P-01")
    erase_person(study, "P-01", reason="Asked")
    restore_open_study(study, full)
    assert participant_codes(study) == ["P-01"]


def test_restoring_an_open_study_keeps_its_users_and_respects_its_lock(study):
    set_roles(study, "left@example.org", ["administrator"])
    name_study(study, "Then")
    content = backup_content(study)
    set_roles(study, "left@example.org", ["researcher"])
    set_roles(study, "new@example.org", ["administrator"])
    name_study(study, "Now")
    users = study.database.rows("users", order_by=["email"])
    restore_upload(study, content, name="upload.duckdb")
    assert study_info(study).name == "Then"
    assert study.database.rows("users", order_by=["email"]) == users
    assert leftovers(study.path) == []
    lock_study(study, "Final")
    with pytest.raises(StudyError, match="locked"):
        restore_upload(study, content, name="upload.duckdb")


def test_readers_and_writers_go_on_while_the_file_is_replaced(study):
    name_study(study, "Busy")
    database, done, failures, written = study.database, threading.Event(), [], []

    def read():
        assert database.rows("study_info", key="name") == [{"key": "name", "value": "Busy"}]

    def write():
        with study.change("count") as change:
            written.append(change.next_id("writes"))

    def repeat(work):
        try:
            while not done.wait(0.001):
                work()
        except Exception as error:
            failures.append(error)

    threads = [threading.Thread(target=repeat, args=[work]) for work in (read, read, write, write)]
    asked_before = database.cursor.execute("SELECT value FROM study_info")
    for thread in threads:
        thread.start()
    try:
        for _ in range(3):
            wait_until(lambda count=len(written): failures or len(written) > count)  # noqa: B008
            with database.replacing_file() as successor:
                copier = threading.Thread(target=lambda: copy_database(database.cursor, successor))
                copier.start()
                copier.join()
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert failures == []
    assert asked_before.fetchall() == [("Busy",)]
    assert database.row("counters", name="writes")["last_id"] == len(written)


def test_the_page_backs_up_and_restores_only_after_confirmation(study, tmp_path, monkeypatch):
    name_study(study, "Then")
    copy = automatic_backup(study)
    name_study(study, "Now")
    use_study(study, monkeypatch)
    page = open_page(new_tab(), "backups")
    page.text_input[0].set_value(str(tmp_path))
    page.button[0].click().run()
    assert len(list(tmp_path.glob("study-backup-*.duckdb"))) == 1
    page.selectbox[0].set_value(copy).run()
    assert page.button[-1].disabled
    page.checkbox[0].check().run()
    page.button[-1].click().run()
    assert "Restored" in page.success[0].value
    assert page.button[-1].disabled
    assert study_info(study).name == "Then"


@pytest.mark.parametrize("version", range(1, len(migrations.MIGRATIONS) + 1))
def test_a_study_of_each_format_opens_whole_and_can_be_restored(full, study_path, tmp_path, version):
    old = study_contents(build_in_format(version, study_path, rows_from=full))
    assert all(old.values())
    assert len(old.pop("format_versions")) == version
    written = study_path.read_bytes()
    restore_file(study_path, tmp_path / "restored.duckdb")
    assert study_path.read_bytes() == written
    assert verify_file(study_path).problems == []
    now = study_contents(study_path)
    assert len(now["format_versions"]) == len(migrations.MIGRATIONS)
    assert {table: now[table] for table in old} == old


def states_after_kills(folder, start, *arguments):
    """Yields a folder for each kill, in which study.duckdb began as ``start``. In an argument, {} is that folder."""

    def command(name):
        (folder / name).mkdir()
        shutil.copy(start, folder / name / "study.duckdb")
        return [str(part).format(folder / name) for part in (*arguments, "--study", "{}/study.duckdb")]

    for step in telling_steps(command_steps(*command("whole")), spread=1):
        assert kill_at_step(step, *command(str(step)))
        yield folder / str(step)
    yield folder / "whole"


def test_a_killed_import_leaves_all_of_the_recording_or_none(full, tmp_path):
    (tmp_path / "ride.txt").write_bytes(rr_file(ride_intervals(1, beats=200)).content)
    before, seen = study_contents(full), set()
    arguments = ["import", "files", tmp_path / "ride.txt", "--participant", "P-02"]
    for folder in states_after_kills(tmp_path, full, *arguments):
        now = study_contents(folder / "study.duckdb")
        seen.add(now == before)
        if now != before:
            added = [len(now[table]) - len(before[table]) for table in ("participants", "files", "beats")]
            assert added == [1, 1, 200]
            assert verify_file(folder / "study.duckdb").problems == []
    assert seen == {True, False}


def test_a_killed_migration_leaves_the_old_format_or_the_new(full, tmp_path):
    start = build_in_format(1, tmp_path / "old.duckdb", rows_from=full)
    old, seen = study_contents(start), set()
    versions = {"format_versions": study_contents(full)["format_versions"]}
    new = study_contents(build_in_format(len(migrations.MIGRATIONS), tmp_path / "new.duckdb", rows_from=full))
    new = {table: old.get(table, []) for table in new} | versions
    for folder in states_after_kills(tmp_path, start, "verify"):
        now, copies = study_contents(folder / "study.duckdb"), kept_copies(folder / "study.duckdb")
        seen.add(now == old)
        assert now == old or (now == new and copies)
        assert all(study_contents(copy) == old for copy in copies)
    assert seen == {True, False}


def test_a_killed_backup_leaves_a_whole_backup_or_none(full, tmp_path):
    before, data, seen = study_contents(full), data_of(full), set()
    for folder in states_after_kills(tmp_path, full, "backup", "{}/backup.duckdb"):
        seen.add(made := (folder / "backup.duckdb").exists())
        assert not made or study_contents(folder / "backup.duckdb") == before
        assert data_of(folder / "study.duckdb") == data
    assert seen == {True, False}


def test_a_killed_restore_leaves_the_old_study_or_the_restored_one(full, study, study_path, tmp_path):
    name_study(study, "Replaced")
    study.close()
    old, new, seen = study_contents(study_path), data_of(full), set()
    for folder in states_after_kills(tmp_path, study_path, "restore", full, "--overwrite"):
        path = folder / "study.duckdb"
        seen.add(unchanged := study_contents(path) == old)
        if not unchanged:
            assert data_of(path) == new
            assert [study_contents(copy) for copy in kept_copies(path)] == [old]
        stray = {file for file in folder.rglob("*") if file.is_file()} - {path, *kept_copies(path)}
        assert stray == set(leftovers(path))
    assert seen == {True, False}
