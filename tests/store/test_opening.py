import subprocess
import sys
import threading

import duckdb
import pytest

from engine import Study, StudyError
from engine.store import migrations
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import Participant, add_participant, participant_codes
from tests.support.command import exertlab
from tests.support.recordings import add_ride


@pytest.mark.parametrize("name", ["results.duckdb", "main.duckdb", "it's a study ü.db", "no_suffix"])
def test_a_study_keeps_its_data_whatever_its_file_is_called(tmp_path, name):
    with Study.open(tmp_path / "new folder" / name) as study:
        add_ride(study)
    with Study.open(tmp_path / "new folder" / name, create=False) as study:
        assert sessions_table(study)["beats"].tolist() == [1300]


def test_a_missing_study_is_not_created_by_reading(study_path):
    done = exertlab("results", "sessions", "--study", study_path, check=False)
    assert done.returncode == 1
    assert "no study at" in done.stderr
    assert not study_path.exists()


def test_a_file_that_is_no_study_is_refused_and_untouched(tmp_path):
    text, other = tmp_path / "notes.csv", tmp_path / "other.duckdb"
    text.write_text("a,b\n1,2\n" * 2000)
    with duckdb.connect(other) as connection:
        connection.execute("CREATE TABLE t (x INTEGER)")
    for path in (text, other):
        before = path.read_bytes()
        with pytest.raises(StudyError, match="not an Exertlab study"):
            Study.open(path)
        assert path.read_bytes() == before


def test_a_second_process_is_told_who_holds_the_study(study, study_path):
    done = exertlab("results", "sessions", "--study", study_path, check=False)
    assert done.returncode == 1
    assert "is in use by" in done.stderr
    assert "stop it" in done.stderr


def test_the_file_stays_open_until_its_last_user_closes_it(study, study_path):
    Study.open(study_path).close()
    assert participant_codes(study) == []
    study.close()
    with pytest.raises(StudyError, match="closed"):
        participant_codes(study)


def test_threads_can_write_at_once(study):
    threads = [
        threading.Thread(target=add_participant, args=(study, Participant(code=f"P{n}"))) for n in range(8)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(participant_codes(study)) == 8


def test_a_commit_survives_a_killed_process(study_path):
    script = (
        "import os, sys; from engine import Study; from engine.study.info import name_study;"
        "name_study(Study.open(sys.argv[1]), 'Kept'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, study_path]).returncode == 9
    with Study.open(study_path) as study:
        assert study.database.row("study_info", key="name")["value"] == "Kept"


@pytest.fixture
def next_format(study, tmp_path, monkeypatch):
    """A closed study of one ride, and a function that gives Exertlab one more migration."""
    add_ride(study)
    study.close()

    def install(statement):
        (tmp_path / "next.sql").write_text(statement)
        monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, tmp_path / "next.sql"])

    return install


def test_an_older_study_is_copied_and_then_migrated(next_format, study_path, monkeypatch):
    old_format = len(migrations.MIGRATIONS)
    next_format("ALTER TABLE sessions ADD COLUMN humidity_pct DOUBLE")
    with Study.open(study_path) as study:
        assert "humidity_pct" in study.database.row("sessions")
        assert study.database.count("beats") == 1300
    monkeypatch.undo()
    with Study.open(study_path.with_name(f"study.format-{old_format}.duckdb"), create=False) as copy:
        assert "humidity_pct" not in copy.database.row("sessions")
        assert copy.database.count("beats") == 1300


def test_a_failed_migration_leaves_the_study_as_it_was(next_format, study_path, monkeypatch):
    next_format("DELETE FROM beats; SELECT * FROM no_such_table")
    with pytest.raises(StudyError, match="is unchanged"):
        Study.open(study_path)
    monkeypatch.undo()
    with Study.open(study_path) as study:
        assert study.database.count("beats") == 1300


def test_a_newer_format_is_refused_and_untouched(next_format, study_path, monkeypatch):
    next_format("CREATE TABLE later (x INTEGER)")
    Study.open(study_path).close()
    monkeypatch.undo()
    before = study_path.read_bytes()
    with pytest.raises(StudyError, match=r"newer Exertlab.*Update Exertlab"):
        Study.open(study_path)
    assert study_path.read_bytes() == before
