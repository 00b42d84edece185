"""With a umask that allows everything, nothing of a study is open to others."""

import os
import shutil
import stat

import pytest

from engine import Study
from engine.store.connection import connect, copy_database, wal_path
from tests.support.killing import start_command

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has access lists, not modes")


@pytest.fixture(autouse=True)
def _open_umask():
    before = os.umask(0)
    yield
    assert os.umask(before) == 0, "the engine changed the umask of the program that uses it"


def modes(folder):
    return {path.name: stat.S_IMODE(path.stat().st_mode) for path in folder.rglob("*")}


def write(study):
    with study.database.transaction() as cursor:
        cursor.execute("CREATE OR REPLACE TABLE scratch AS SELECT 1")


def test_a_study_its_folder_its_log_and_its_copies_are_private(tmp_path):
    with Study.open(tmp_path / "data" / "s.duckdb") as study:
        write(study)
        study.database.cursor.execute("CHECKPOINT")
        write(study)
        assert modes(tmp_path) == {"data": 0o700, "s.duckdb": 0o600, "s.duckdb.wal": 0o600}
        copy_database(study.database.cursor, tmp_path / "copy.duckdb")
    assert modes(tmp_path) == {"data": 0o700, "s.duckdb": 0o600, "copy.duckdb": 0o600}


def test_a_new_file_is_private_without_being_tightened_afterwards(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "chmod", lambda *_, **__: None)
    with connect(tmp_path / "new") as connection:
        copy_database(connection, tmp_path / "copy")
    assert modes(tmp_path) == {"new": 0o600, "copy": 0o600}


def test_a_study_copied_in_with_its_log_is_tightened_on_opening(study, tmp_path):
    write(study)
    (folder := tmp_path / "copied").mkdir()
    for path in (study.path, wal_path(study.path)):
        shutil.copyfile(path, folder / path.name)
    assert set(modes(folder).values()) == {0o666}
    with Study.open(folder / study.path.name):
        assert modes(folder) == {"study.duckdb": 0o600, "study.duckdb.wal": 0o600}


def test_queries_never_spill_to_disk(study):
    assert study.database.cursor.execute("SELECT current_setting('temp_directory')").fetchall() == [("",)]


def test_what_a_command_writes_is_private(tmp_path, study_path):
    Study.open(study_path).close()
    report = tmp_path / "report.html"
    command = start_command("report", report, "--study", study_path, output=tmp_path / "said")
    command.join()
    assert (command.exitcode, modes(tmp_path)[report.name]) == (0, 0o600)
