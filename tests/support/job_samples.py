"""Small jobs, which workers import by name, and runs that are killed on the way."""

import logging
import os
import signal
import time
from functools import partial
from pathlib import Path

from engine.errors import InputError
from engine.jobs.running import Workers, run_jobs

EAGER = Workers(most_cores=2, least_work_each_s=1e-12)


def look_around(number):
    sum(range(100_000))
    logging.getLogger(__name__).error("About %s", "Zelda Quill")
    held = [str(link.resolve()) for link in Path("/proc/self/fd").iterdir()]
    return {"number": number, "pid": os.getpid(), "priority": os.nice(0), "files": held}


def refuse_in_a_worker(parent):
    sum(range(100_000))
    if os.getpid() != parent:
        raise InputError("Refused by a worker.")


def die_in_a_worker(parent):
    sum(range(100_000))
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)


def _kill_at(last):
    return lambda done, _total: done == last and os.kill(os.getpid(), signal.SIGKILL)


def analyse_and_die(path):
    from engine import Study
    from engine.study.analysis import updating

    updating._MOST_SESSIONS_UNSAVED, updating._LONGEST_UNSAVED_S = 2, float("inf")
    updating.analyse_stale(Study.open(path), progress=_kill_at(3))


def validate_and_die(spec, folder):
    from engine.models.fitting import Fitting
    from engine.models.validation import validate
    from tests.support.model_tables import graded

    validate(graded(), spec, fitting=Fitting(folder=folder), progress=_kill_at(6))


if __name__ == "__main__":
    from tests.support import job_samples

    jobs = (partial(job_samples.look_around, number) for number in range(100))
    for seen in run_jobs(jobs, count=100, workers=EAGER):
        if seen["pid"] != os.getpid():
            print(seen["pid"], flush=True)
            time.sleep(600)
