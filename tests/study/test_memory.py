"""What the process holds in memory, after an erasure, a withdrawal, a restore and a failed import."""

import time

import numpy as np
import pytest

from engine.capture.view import State
from engine.devices.simulator import SimulatedLink
from engine.formats.recording import Kind, Recording
from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.signals.beats import Beats
from engine.signals.waveform import Lead, Stretch
from engine.store.copies import finished_folds_folder
from engine.study.account import Account
from engine.study.administration.backups import backup_content
from engine.study.administration.erasure import erase_person
from engine.study.administration.restoring import restore_upload
from engine.study.administration.users import set_roles
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.consent import withdraw_consent
from engine.study.enrolment.participants import Participant, participant_codes
from engine.study.importing import imports
from engine.study.live.preparation import begin_prepared, prepare, prepared_test
from engine.study.live.recording import RunPlan, current_recorder, shut_down
from engine.study.modelling.descriptors import kept_search, search_descriptors
from engine.study.modelling.feature_tables import scalcione_table, study_table
from engine.study.modelling.training_job import (
    Trained,
    TrainingJob,
    TrainingRequest,
    current_job,
    start_training,
)
from engine.study.recordings.emg import session_activations
from engine.study.recordings.sessions import add_session
from tests.support.consent import add_consented
from tests.support.recordings import add_ride, ride_intervals, rr_file


@pytest.fixture
def administrator(study):
    for code in ("P-01", "P-02"):
        add_consented(study, code)
    set_roles(study, "keeper@example.org", ["administrator"])
    yield study.used_by(Account(study.database, "keeper@example.org"))
    shut_down()


def check_signal(study, code):
    plan = RunPlan(participant=code, protocol=shipped_protocols()["free"], rider=RiderFacts())
    prepare(study, plan, [SimulatedLink()], speed=60)
    return current_recorder(study)


def add_bursts(study, code, count):
    samples = np.random.default_rng(0).normal(0, 0.01, 12_000)
    for second in range(2, 2 + 3 * count, 3):
        samples[1000 * second : 1000 * (second + 1)] *= 50
    lead = Lead("emg", "Thigh", "mV", (Stretch(0, 1000, samples.astype("f4")),))
    return add_session(study, code, Recording(format="edf", kind=Kind.EMG, leads=(lead,)))


def test_a_session_whose_id_is_given_again_after_a_restore_shows_its_own_emg(study, administrator):
    content, first = backup_content(study), add_bursts(study, "P-01", 3)
    assert len(session_activations(study, first)) == 3
    restore_upload(administrator, content, name="backup")
    assert add_bursts(study, "P-02", 2) == first
    assert len(session_activations(study, first)) == 2


def test_a_search_is_not_passed_off_as_that_of_a_ride_added_after_a_restore(study, administrator):
    content = backup_content(study)
    add_ride(study, "P-01", seed=1)
    assert search_descriptors(study) == kept_search(study)
    restore_upload(administrator, content, name="backup")
    add_ride(study, "P-01", seed=2)
    assert kept_search(study) is None


def test_erasure_ends_a_training_and_removes_its_finished_folds(study, administrator):
    folds = finished_folds_folder(study.path)
    folds.mkdir()
    (folds / "earlier.jsonl").write_text("[0, {}]")
    spec = TrainingSpec(model="svm-rbf", permutations=2000)
    job = start_training(study, TrainingRequest(data=scalcione_table(), spec=spec))
    erase_person(administrator, "P-01", reason="Asked")
    assert current_job(study) is None
    assert job.wait(60).state == "cancelled"
    assert not folds.exists()


def test_an_unsaved_result_is_not_shown_once_someone_in_it_has_withdrawn(study, administrator, monkeypatch):
    add_ride(study, "P-01")
    table = study_table(study, TableRecipe(target="halves", step_s=120))
    monkeypatch.setattr(TrainingJob, "_validate", lambda *_: Trained(table, None, None, None, False))
    start_training(study, TrainingRequest(data=table, spec=TrainingSpec())).wait(60)
    withdraw_consent(study, "P-02", "Moved")
    assert current_job(study).status.trained
    withdraw_consent(study, "P-01", "Moved")
    status = current_job(study).status
    assert status.trained is None
    assert "has withdrawn" in status.error


def test_erasure_ends_only_that_persons_signal_check_and_a_restore_ends_any(study, administrator):
    add_consented(study, "P-03")
    check_signal(study, "P-02")
    erase_person(administrator, "P-01", reason="Asked")
    assert prepared_test(study).participant == "P-02"
    erase_person(administrator, "p-02", reason="Asked")
    assert current_recorder(study) is None
    check_signal(study, "P-03")
    restore_upload(administrator, backup_content(study), name="backup")
    assert current_recorder(study) is None


def test_the_run_page_is_not_left_with_the_finished_test_of_an_erased_person(study, administrator):
    recorder, deadline_s = check_signal(study, "P-01"), time.monotonic() + 60
    begin_prepared(study)
    recorder.finish()
    while recorder.state is not State.FINISHED:
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
    erase_person(administrator, "P-01", reason="Asked")
    assert current_recorder(study) is None


def test_what_was_read_during_an_import_that_then_failed_is_not_remembered(study, monkeypatch):
    def read_then_fail(*_, **__):
        assert sessions_table(study)["participant"].tolist() == participant_codes(study) == ["P-01"]
        raise MemoryError

    monkeypatch.setattr(imports.Imported, "from_session", read_then_fail)
    rr_ms = ride_intervals()
    recording = Recording(format="rr-text", kind=Kind.RR, beats=Beats.from_intervals(rr_ms))
    with pytest.raises(MemoryError):
        imports.import_recording(
            study, imports.plan_import(rr_file(rr_ms), recording, Participant(code="P-01"))
        )
    assert participant_codes(study) == sessions_table(study)["participant"].tolist() == []
