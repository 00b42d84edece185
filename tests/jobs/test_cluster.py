"""The tests share one cluster and use it up in order: no workers, then two, then one, then none."""

import json
import shutil
import socket
import sys
from dataclasses import replace
from functools import partial

import pytest

from engine import Study
from engine.errors import ExertlabError, InputError
from engine.jobs import cluster as jobs_cluster
from engine.jobs.cluster import workers_at
from engine.jobs.running import run_jobs
from engine.models.fitting import Fitting
from engine.models.spec import TrainingSpec
from engine.models.validation import validate
from engine.physiology.protocols import Protocol
from engine.study.analysis.updating import analyse_stale, stale_sessions, step_results
from engine.study.steps import all_steps
from tests.support.command import exertlab
from tests.support.dask_cluster import LOOPBACK, running_cluster
from tests.support.model_tables import graded
from tests.support.recordings import add_ride

distributed = pytest.importorskip("distributed", reason="comes with the dask extra")
SECRET = "zelda"
SPEC = TrainingSpec(model="logistic", permutations=1, diagnostics=True)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as running:
        running.workers = []
        yield running


@pytest.fixture
def two_workers(cluster):
    alive = [worker for worker in cluster.workers if worker.poll() is None]
    cluster.workers = alive + cluster.add_workers(2 - len(alive))
    return cluster.workers


@pytest.fixture(autouse=True)
def _no_probing(monkeypatch):
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: pytest.fail("looked for an address"))


@pytest.fixture
def sent(monkeypatch):
    """Every byte that this process sends to the cluster."""
    wire, to_frames = bytearray(), distributed.comm.tcp.to_frames

    async def noting(*arguments, **options):
        frames = await to_frames(*arguments, **options)
        wire.extend(b"".join(frames))
        return frames

    monkeypatch.setattr(distributed.comm.tcp, "to_frames", noting)
    return wire


def worded_table():
    """With the secret in every place where a user can type."""
    table = graded()
    rows = table.rows.rename(columns={"noise": f"{SECRET} noise"})
    return replace(
        table,
        rows=rows.assign(participant=SECRET + rows["participant"], label=SECRET + rows["label"], note=SECRET),
        features=tuple(name.replace("noise", f"{SECRET} noise") for name in table.features),
        classes=tuple(SECRET + name for name in table.classes),
        title=SECRET,
        notes=(SECRET,),
    )


def write_worded_study(path):
    step = {"phase": "rest", "instruction": SECRET, "duration_s": 60}
    protocol = Protocol(name=SECRET, title=SECRET, description=SECRET, source=SECRET, steps=[step])
    with Study.open(path, actor=SECRET) as study:
        for number in range(4):
            session_id = add_ride(study, f"{SECRET}-{number}", seed=number)
        with study.change("set protocol") as change:
            words = {"protocol": SECRET, "protocol_definition": protocol.model_dump_json(), "device": SECRET}
            change.update("sessions", {"session_id": session_id}, words)
    return path


def kill_after_the_first(worker):
    return lambda done, _total: done == 1 and (worker.kill(), worker.wait())


def refusal(address):
    with pytest.raises(ExertlabError) as refused, workers_at(address):
        pass
    return str(refused.value)


@pytest.mark.parametrize("address", ["", "somewhere", f"tcp://{LOOPBACK}", f"{LOOPBACK}:99999"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"), workers_at(address):
        pass


def test_a_missing_extra_is_named(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "exertlab[dask]" in refusal(cluster.address)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
    monkeypatch.setattr(jobs_cluster, "CONNECT_TIMEOUT_S", 0.2)
    assert f"No Dask scheduler answers at {address}" in refusal(address)


def test_a_scheduler_without_workers_is_refused(cluster):
    assert "has no workers" in refusal(cluster.address)


def test_a_worker_of_another_version_is_refused_at_first_or_when_it_joins(cluster, two_workers, monkeypatch):
    with workers_at(cluster.address) as workers:
        monkeypatch.setattr(jobs_cluster, "__version__", "99")
        with pytest.raises(ExertlabError, match="Install 99 on every worker"):
            list(run_jobs([partial(abs, -1)], count=1, workers=workers))
    assert "Install 99 on every worker" in refusal(cluster.address)


def test_analysis_is_the_same_on_dask_with_a_worker_killed_and_sends_no_words(
    cluster, two_workers, sent, tmp_path
):
    path = write_worded_study(tmp_path / f"{SECRET}.duckdb")
    with Study.open(shutil.copy(path, tmp_path / "serial.duckdb")) as serial, Study.open(path) as remote:
        with workers_at(cluster.address) as workers:
            assert analyse_stale(remote, workers=workers, progress=kill_after_the_first(two_workers[0])) == 4
        assert not stale_sessions(remote)
        assert all(step_results(remote, step).equals(step_results(serial, step)) for step in all_steps())
    assert b"rr_ms" in sent
    assert SECRET.encode() not in sent


def test_training_is_the_same_on_dask_with_a_worker_killed_and_sends_no_words(cluster, two_workers, sent):
    with workers_at(cluster.address) as workers:
        killing = kill_after_the_first(two_workers[-1])
        remote = validate(worded_table(), SPEC, fitting=Fitting(workers=workers), progress=killing)
    assert remote == validate(worded_table(), SPEC)
    assert b"examine_fold" in sent
    assert SECRET.encode() not in sent


def test_the_commands_print_the_same_with_a_scheduler_and_say_when_it_is_gone(cluster, tmp_path, monkeypatch):
    alive = [worker for worker in cluster.workers if worker.poll() is None] or cluster.add_workers(1)
    path, table = write_worded_study(tmp_path / "study.duckdb"), tmp_path / "table.csv"
    graded().rows.to_csv(table, index=False)
    option = ("--scheduler", cluster.address)
    train = ("train", "--table", table, "--model", "logistic", "--json")
    assert json.loads(exertlab(*train, *option).stdout) == json.loads(exertlab(*train).stdout)
    assert exertlab("results", "sessions", "--study", path, *option).stdout.count(f"{SECRET}-") == 4

    monkeypatch.setattr(jobs_cluster, "WITHOUT_WORKERS_S", 0.1)
    monkeypatch.setattr(jobs_cluster, "_FIRST_LOOK_S", 0.1)
    monkeypatch.setattr(jobs_cluster, "CONNECT_TIMEOUT_S", 2)
    with workers_at(cluster.address) as workers:
        for processes, words in ((alive, "lost all its workers"), ([cluster.scheduler], "was lost")):
            for process in processes:
                process.kill()
                process.wait()
            with pytest.raises(ExertlabError, match=words):
                list(run_jobs([partial(abs, -1)], count=1, workers=workers))
