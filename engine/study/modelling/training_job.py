"""Training in the background. A study has one job, which outlives any page.

The tables are read in a thread. Validation runs in another process, which starts more if the work repays it.
All are at the lowest priority and leave a core to a recording.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from engine.errors import ExertlabError, InputError, NotAllowedError
from engine.jobs.finished import forget
from engine.jobs.local import WORKER_ENVIRONMENT
from engine.models.scores import Validation
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable, TableRecipe
from engine.store.copies import finished_folds_folder
from engine.study.access import Permission, needs
from engine.study.account import Account
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.handle import Study
from engine.study.live.recording import is_recording
from engine.study.modelling.feature_tables import study_table

_WINDOWS_FLAGS = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0) | getattr(subprocess, "CREATE_NO_WINDOW", 0)
_LONGEST_ENDING_S = 5
_WITHDRAWN = "Someone whom this model learned from has withdrawn since. Train again, which leaves them out."


@dataclass(frozen=True, kw_only=True)
class TrainingRequest:
    # A recipe stands for this study's own sessions.
    data: TableRecipe | FeatureTable
    spec: TrainingSpec
    # A second table, or a second study file, for the trained model to be tested on.
    test_on: FeatureTable | Path | None = None


@dataclass(frozen=True)
class Trained:
    table: FeatureTable
    spec: TrainingSpec
    validation: Validation
    on_second_data: Validation | None
    # Of either table.
    simulated: bool


@dataclass(frozen=True)
class JobStatus:
    state: Literal["running", "done", "cancelled", "failed"] = "running"
    activity: str = "Starting"
    fraction_done: float = 0
    trained: Trained | None = None
    error: str | None = None


class _CancelledError(Exception):
    """Unwinds the job's thread."""


class TrainingJob:
    @needs(Permission.ANALYSE)
    def __init__(self, study: Study, request: TrainingRequest) -> None:
        self.status = JobStatus()
        self.worker: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        # The job's own handle, so that nobody else's closing the study can break it.
        own_study = study.held_open()
        self._thread = threading.Thread(
            target=self._run, args=(own_study, request), name="training", daemon=True
        )
        self._thread.start()

    def cancel(self) -> None:
        """A job that has already ended keeps its result."""
        self._end(JobStatus("cancelled"))

    def wait(self, timeout_s: float | None = None) -> JobStatus:
        self._thread.join(timeout_s)
        return self.status

    def _run(self, study: Study, request: TrainingRequest) -> None:
        try:
            with study:
                table, other = self._tables(study, request)
            self._end(JobStatus("done", trained=self._validate(study, table, other, request.spec)))
        except _CancelledError:
            pass
        except ExertlabError as error:
            self._end(JobStatus("failed", error=str(error)))
        except Exception as error:
            logging.getLogger(__name__).exception("Training failed")
            self._end(JobStatus("failed", error=f"Training stopped unexpectedly: {error}"))
        # After any other early end, training again goes on from the finished folds.
        if self.status.state == "cancelled":
            forget(finished_folds_folder(study.path))

    def _tables(self, study: Study, request: TrainingRequest) -> tuple[FeatureTable, FeatureTable | None]:
        data, other = request.data, request.test_on
        if isinstance(other, Path):
            if not isinstance(data, TableRecipe):
                raise InputError("A model trained on a table is tested on a second table, not on a study.")
            with Study.open(other, actor=study.actor, create=False) as second:
                if second.path.samefile(study.path):
                    raise InputError(f"{other} is this study. Choose another study to test on.")
                # Each study has its own list of users.
                visitor = second.used_by(Account(second.database, study.actor)) if study.account else second
                if not visitor.may(Permission.ANALYSE):
                    raise NotAllowedError(f"You are not a researcher in {other}. Ask its administrator.")
                other = self._read(visitor, data, "Reading the second study")
        return self._read(study, data, "Reading sessions") if isinstance(data, TableRecipe) else data, other

    def _read(self, study: Study, recipe: TableRecipe, activity: str) -> FeatureTable:
        return study_table(study, recipe, progress=lambda done, total: self._report(activity, done, total))

    def _validate(
        self, study: Study, table: FeatureTable, other: FeatureTable | None, spec: TrainingSpec
    ) -> Trained:
        self._report("Preparing to train", 0, 1)
        # A worker that ends early closes its pipes, which shows as one of these.
        with suppress(EOFError, OSError, pickle.UnpicklingError), _spawn_worker() as worker:
            self.worker = worker
            assert worker.stdin
            assert worker.stdout
            try:
                # Catches a cancel that came while there was no worker to end.
                self._report("Preparing to train", 0, 1)
                recording = is_recording(study)
                pickle.dump((table, other, spec, finished_folds_folder(study.path), recording), worker.stdin)
                worker.stdin.flush()
                while (reply := pickle.load(worker.stdout))[0] == "progress":
                    self._report("Training and testing", *reply[1])
                    if recording != is_recording(study):
                        recording = not recording
                        # The worker may have finished, with its result still to be read.
                        with suppress(OSError):
                            os.write(worker.stdin.fileno(), bytes([recording]))
            finally:
                worker.kill()
            if reply[0] == "error":
                raise InputError(reply[1])
            validation, on_second_data = reply[1]
            simulated = table.simulated or (other is not None and other.simulated)
            return Trained(table, spec, validation, on_second_data, simulated)
        raise ExertlabError(
            "Training was ended from outside, perhaps for lack of memory. Close other programs and train again."
        )

    def _report(self, activity: str, done: int, total: int) -> None:
        with self._lock:
            if self.status.state != "running":
                raise _CancelledError
            self.status = replace(self.status, activity=activity, fraction_done=done / max(total, done, 1))

    def _end(self, status: JobStatus) -> None:
        with self._lock:
            if self.status.state == "running":
                self.status = status
        if self.worker:
            self.worker.kill()


_jobs: dict[Path, TrainingJob] = {}
_jobs_lock = threading.Lock()


@needs(Permission.ANALYSE)
def current_job(study: Study) -> TrainingJob | None:
    """The job that is running, or else the last one. Its result goes if someone in it has withdrawn."""
    job = _jobs.get(study.path)
    table = job.status.trained.table if job and job.status.trained else None
    if job and table and table.recipe and table.rows["participant"].isin(withdrawn_codes(study)).any():
        job.status = JobStatus("failed", error=_WITHDRAWN)
    return job


@needs(Permission.ANALYSE)
def forget_training(study: Study) -> None:
    """End the job, and drop its table and result."""
    with _jobs_lock:
        job = _jobs.pop(study.path, None)
    if job:
        job.cancel()
        # It removes its finished folds as it ends, and an erasure is about to look for them.
        job.wait(_LONGEST_ENDING_S)


@needs(Permission.ANALYSE)
def start_training(study: Study, request: TrainingRequest) -> TrainingJob:
    """While a job runs it is returned instead, so that a double click starts one."""
    with _jobs_lock:
        job = _jobs.get(study.path)
        if job is None or job.status.state != "running":
            job = _jobs[study.path] = TrainingJob(study, request)
        return job


def _spawn_worker() -> subprocess.Popen[bytes]:
    # Not multiprocessing, which would import the main module again: under Streamlit that is the page.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "engine.study.modelling.training_worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # A cancel kills the worker, after which joblib tidies up and would warn that it had to.
        env=os.environ | WORKER_ENVIRONMENT | {"PYTHONWARNINGS": "ignore:resource_tracker"},
        creationflags=_WINDOWS_FLAGS,
    )
