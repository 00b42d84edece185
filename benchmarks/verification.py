"""Verifying and searching a study of 1,000 sessions, against DuckDB reading and hashing every cell of it.

The sessions are made up: an hour of beats and a power sample a second each.
"""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.common import resident_mb
from engine import Study
from engine.signals.beats import Beats
from engine.store.checks.references import table_columns
from engine.store.sql import quoted
from engine.study.administration.audit_trail import TrailSearch, search_trail
from engine.study.administration.verification import verify_study
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings.session_files import append_beats
from engine.study.recordings.sessions import insert_session

SESSIONS, VISITS, BEATS, SAMPLES, NOTES = 1000, 10, 7000, 3600, 50


def build(path: Path) -> str:
    rng = np.random.default_rng(0)
    details = {"status": "complete", "origin": "import", "simulated": True}
    with Study.open(path) as study:
        for person in range(SESSIONS // VISITS):
            code = f"P-{person:03}"
            with study.change("import recording") as change:
                add_participant(study, Participant(code=code))
                for _ in range(VISITS):
                    session_id = insert_session(study, change, code, details)
                    append_beats(change, session_id, Beats.from_intervals(rng.normal(520, 20, BEATS).round()))
                    power = {"time_s": np.arange(float(SAMPLES)), "value": rng.normal(150, 9, SAMPLES)}
                    change.append_raw("samples", session_id, pd.DataFrame(power).assign(channel="power_w"))
                    change.seal_raw(session_id)
                    for note in range(NOTES):
                        change.note(code, {"session_id": session_id, "note": note})
        return f"{study.database.count('beats'):,} beats, {study.database.count('audit'):,} audit entries"


def verify(study: Study) -> None:
    if problems := verify_study(study).problems:
        raise SystemExit(problems[0])


def read_all(study: Study) -> None:
    for table in table_columns(study.database):
        study.database.cursor.execute(f"SELECT max(hash(COLUMNS(*))) FROM {quoted(table)}").fetchall()


def search(study: Study) -> None:
    search_trail(study, TrailSearch(text="P-042"))


def measure(path: Path, work: Callable[[Study], None]) -> tuple[float, float]:
    """Processor time, which other programs disturb less than the clock, and the peak of memory."""
    with Study.open(path) as study:
        started = time.process_time()
        work(study)
        return time.process_time() - started, resident_mb(peak=True)


def main() -> None:
    # A process for each, so that the peak of memory is its own.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, fresh:
        path = Path(folder, "study.duckdb")
        print(f"{fresh.submit(build, path).result()}, {path.stat().st_size / 1e6:.0f} MB")
        costs = {
            work.__name__: fresh.submit(measure, path, work).result() for work in (read_all, verify, search)
        }
    for name, (cpu_s, peak_mb) in costs.items():
        print(
            f"{name}: {cpu_s:.2f} s of CPU, {cpu_s / costs['read_all'][0]:.1f} times read_all, {peak_mb:.0f} MB"
        )


if __name__ == "__main__":
    main()
