import os
import pickle
import subprocess
import sys

import pytest
from streamlit.testing.v1 import AppTest

from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.study.modelling.feature_tables import scalcione_table
from engine.study.modelling.training_job import TrainingRequest, current_job, start_training
from tests.support.pages import use_study

PATIENCE_S = 120


def endless():
    return TrainingRequest(data=scalcione_table(), spec=TrainingSpec(model="svm-rbf", permutations=2000))


def worker_of(job):
    while job.worker is None:
        assert job.wait(0.01).state == "running"
    return job.worker


def open_page(study, monkeypatch):
    use_study(study, monkeypatch)
    script = "from dashboard.views.train import render; render()"
    monkeypatch.setattr("dashboard.views.train.link_to", lambda *_: None)
    page = AppTest.from_string(script, default_timeout=PATIENCE_S).run()
    assert not page.exception
    return page


def test_a_reloaded_page_shows_scalciones_score_as_optimistic_with_every_view(study, monkeypatch):
    table, spec = (
        scalcione_table(),
        TrainingSpec(model="svm-rbf", split="row", permutations=1, diagnostics=True),
    )
    job = start_training(study, TrainingRequest(data=table, spec=spec, test_on=table))
    assert job.wait(PATIENCE_S).state == "done"
    page = open_page(study, monkeypatch)
    assert any("on a second study" in text.value for text in page.markdown)
    page.button_group(key="pick_scores").set_value("Held out from the training data").run()
    assert (page.metric[0].label, page.metric[0].value) == ("Balanced accuracy (optimistic)", "81.8 %")
    assert "Optimistic" in page.error[0].value
    for view in page.button_group(key="pick_result_view").options:
        page.button_group(key="pick_result_view").set_value(view).run()
        assert not page.exception
        assert page.get("plotly_chart") or page.dataframe


def test_an_empty_study_offers_the_example_and_says_why_it_cannot_be_learned_from(study, monkeypatch):
    page = open_page(study, monkeypatch)
    assert "Scalcione" in page.selectbox[0].value
    assert not page.button[0].disabled
    page.selectbox[0].select("This study").run()
    assert "No included session" in page.info[0].value
    assert page.button[0].disabled


def test_a_double_click_starts_one_job_and_cancel_ends_its_process(study):
    job = start_training(study, endless())
    assert start_training(study, endless()) is job is current_job(study)
    worker = worker_of(job)
    job.cancel()
    assert job.wait(PATIENCE_S).state == "cancelled"
    assert worker.poll() is not None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has priority classes instead")
def test_the_worker_gives_way_to_a_recording_and_its_death_is_explained(study):
    job = start_training(study, endless())
    worker = worker_of(job)
    while os.getpriority(os.PRIO_PROCESS, worker.pid) != 19:
        assert job.wait(0.01).state == "running"
    worker.kill()
    assert "ended from outside" in job.wait(PATIENCE_S).error


def test_the_worker_ends_when_its_parent_is_gone():
    request = endless()
    command = [sys.executable, "-P", "-m", "engine.study.modelling.training_worker"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        replies, _ = worker.communicate(
            pickle.dumps((request.data, None, request.spec, None, False)), PATIENCE_S
        )
    assert worker.returncode == 1
    assert b"result" not in replies


def test_a_study_without_labels_fails_plainly_and_can_be_tried_again(study):
    request = TrainingRequest(data=TableRecipe(target="rpe"), spec=TrainingSpec())
    job = start_training(study, request)
    assert "No included session has a stage rated" in job.wait(PATIENCE_S).error
    again = start_training(study, request)
    assert again is not job
    again.wait(PATIENCE_S)


def test_a_second_study_must_exist_and_be_another(study, tmp_path):
    for path, reason in ((study.path, "is this study"), (tmp_path / "absent.duckdb", "absent.duckdb")):
        request = TrainingRequest(data=TableRecipe(target="rpe"), spec=TrainingSpec(), test_on=path)
        assert reason in start_training(study, request).wait(PATIENCE_S).error
    assert not (tmp_path / "absent.duckdb").exists()
