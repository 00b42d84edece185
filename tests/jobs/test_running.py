import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from engine.errors import ExertlabError, InputError
from engine.jobs.local import LocalPool
from engine.jobs.running import run_jobs
from engine.models.fitting import Fitting
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from tests.support.job_samples import EAGER, die_in_a_worker, look_around, refuse_in_a_worker
from tests.support.model_tables import graded

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)


def jobs(count):
    return (partial(look_around, number) for number in range(count))


def test_small_work_stays_in_this_process():
    assert {seen["pid"] for seen in run_jobs(jobs(20), count=20)} == {os.getpid()}


def test_workers_answer_in_order_read_little_ahead_and_hold_neither_the_study_nor_names(study, capfd):
    waiting = jobs(1000)
    answers = run_jobs(waiting, count=1000, workers=EAGER)
    seen = [next(answers) for _ in range(30)]
    answers.close()
    assert [one["number"] for one in seen] == list(range(30))
    assert next(waiting).args[0] < 50
    assert str(study.path) in seen[0]["files"]
    assert not [name for name in seen[-1]["files"] if study.path.name in name]
    assert seen[-1]["priority"] == os.nice(0)
    assert not Path(f"/proc/{seen[-1]['pid']}").exists()
    logged = capfd.readouterr().err
    assert "About [left out]" in logged
    assert "Zelda" not in logged


def test_a_recording_gets_a_core_and_the_workers_give_way():
    *_, last = run_jobs(jobs(8), count=8, workers=EAGER, is_recording=lambda: True)
    assert last["pid"] != os.getpid()
    assert last["priority"] == 19
    assert LocalPool(None, 8, lambda: True).room == 7


@pytest.mark.parametrize(
    ("job", "error", "words"),
    [
        (refuse_in_a_worker, InputError, "Refused by a worker"),
        (die_in_a_worker, ExertlabError, "from outside"),
    ],
)
def test_a_workers_failure_is_a_plain_error(job, error, words):
    with pytest.raises(error, match=words):
        list(run_jobs([partial(job, os.getpid())] * 8, count=8, workers=EAGER))


@pytest.mark.skipif(os.cpu_count() < 2, reason="one core starts no workers")
def test_workers_end_when_their_parent_is_killed():
    command, pipe = [sys.executable, "-m", "tests.support.job_samples"], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, cwd=Path(__file__).parents[2]) as parent:
        try:
            assert int(parent.stdout.readline()) != parent.pid
        finally:
            parent.kill()
        # The workers share its stderr, which therefore ends only when they have.
        parent.communicate(timeout=60)


def test_cross_validation_is_the_same_on_every_core(monkeypatch):
    spec, sent, submit = TrainingSpec(model="ordinal", permutations=1, diagnostics=True), [], LocalPool.submit
    monkeypatch.setattr(LocalPool, "submit", lambda *given: sent.append(1) or submit(*given))
    assert validate(graded(), spec) == validate(graded(), spec, fitting=Fitting(workers=EAGER))
    assert sent
