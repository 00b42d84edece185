import pytest
from streamlit.testing.v1 import AppTest
from typer.testing import CliRunner

from engine.cli.main import app
from engine.errors import InputError, StudyError, StudyLockedError
from engine.study.administration.audit_trail import TrailSearch, search_trail
from engine.study.administration.lock import is_locked, lock_study, unlock_study
from engine.study.info import name_study
from tests.support.recordings import add_ride


def test_a_locked_study_refuses_changes_and_still_gives_results(study):
    add_ride(study)
    lock_study(study, "final analysis")
    with pytest.raises(StudyLockedError):
        add_ride(study, "P-02", seed=1)
    with pytest.raises(StudyError, match="locked already"):
        lock_study(study, "again")
    assert study.results("sessions")["beats"].tolist() == [1300]
    unlock_study(study, "a late correction")
    name_study(study, "Open again")
    reasons = [entry.reason for entry in search_trail(study, TrailSearch(text="lock the")).entries]
    assert reasons == ["a late correction", "final analysis"]


def test_locking_needs_a_reason_and_no_unfinished_test(study):
    session_id = add_ride(study)
    for reason in (" ", "x" * 1001):
        with pytest.raises(InputError, match="Give a reason"):
            lock_study(study, reason)
    for status, advice in (("recording", "Finish it"), ("interrupted", "resume or close")):
        with study.change("record") as change:
            change.update("sessions", {"session_id": session_id}, {"status": status})
        with pytest.raises(StudyError, match=f"visit 1 of P-01 .*{advice}"):
            lock_study(study, "final analysis")
    with pytest.raises(StudyError, match="not locked"):
        unlock_study(study, "to be sure")


def test_the_commands_lock_and_unlock(study):
    for command, locked in (("lock", True), ("unlock", False)):
        assert (
            CliRunner().invoke(app, [command, "--reason", "why", "--study", str(study.path)]).exit_code == 0
        )
        assert is_locked(study) is locked


def test_the_page_locks_verifies_and_unlocks(study, monkeypatch):
    monkeypatch.setattr("dashboard.views.integrity.current_study", lambda: study)
    page = AppTest.from_string(
        "from dashboard.views.integrity import render; render()", default_timeout=60
    ).run()
    for locked in (True, False):
        page.text_input[1].set_value("why")
        page.button[1].click().run()
        assert is_locked(study) is locked
        page.button[0].click().run()
        assert study.database.row("audit_head")["hash"] in page.code[0].value
