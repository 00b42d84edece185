"""Keeping stored results up to date with the data and the settings."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from weakref import WeakKeyDictionary

import pandas as pd

from engine.jobs.running import THIS_COMPUTER, Workers, run_jobs
from engine.progress import Progress
from engine.store.database import Database
from engine.store.results import (
    Stamp,
    StepResult,
    ensure_result_tables,
    read_results,
    save_results,
    stale_steps,
)
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.session_data import SessionData, load_sessions
from engine.study.settings import AnalysisSettings, load_settings
from engine.study.steps import all_steps
from engine.version import __version__

# Saving in batches is quicker, and a kill loses one batch at most.
_MOST_SESSIONS_UNSAVED = 100
_LONGEST_UNSAVED_S = 5.0
_WAITING_REPORT_S = 0.2


@dataclass
class _Turn:
    """One thread at a time analyses a whole study, and the others show its progress."""

    lock: threading.RLock = field(default_factory=threading.RLock)
    progress: tuple[int, int] | None = None


_turns: WeakKeyDictionary[Database, _Turn] = WeakKeyDictionary()


@needs(Permission.READ_CODED)
def stale_sessions(study: Study) -> dict[int, list[str]]:
    """The steps that each session needs."""

    def look() -> dict[int, list[str]]:
        ensure_result_tables(study.database, {name: step.columns for name, step in all_steps().items()})
        return stale_steps(study.database, list(_stamps(load_settings(study)).values()))

    return study.database.remember(("stale sessions", __version__), look)


@needs(Permission.READ_CODED)
def analyse_stale(study: Study, *, progress: Progress | None = None, workers: Workers = THIS_COMPUTER) -> int:
    """Compute what is missing or out of date, and nothing else. Returns how many sessions needed it."""
    analysed: set[int] = set()
    if stale_sessions(study):
        with _own_turn(study.whole_database, progress) as report:
            # Again if a session or the settings were changed meanwhile.
            while stale := stale_sessions(study):
                _analyse(study, stale, workers=workers, progress=report)
                analysed.update(stale)
    return len(analysed)


@needs(Permission.READ_CODED)
def step_results(
    study: Study, step: str, *, session_id: int | None = None, columns: Sequence[str] = ()
) -> pd.DataFrame:
    """A step's rows, never stale, each with its participant, session, visit, settings hash and version.

    One session's rows do not wait for the rest of the study. With ``columns``, only those are read.
    """
    if session_id is None:
        analyse_stale(study)
    else:
        while step in (steps := stale_sessions(study).get(session_id, [])):
            _analyse(study, {session_id: steps}, workers=THIS_COMPUTER, progress=lambda *_: None)
    return read_results(study.database, step, session_id=session_id, columns=columns)


@contextmanager
def _own_turn(database: Database, progress: Progress | None) -> Iterator[Progress]:
    # Inside a transaction, waiting would be for a thread that cannot save until this one is done.
    turn = _Turn() if database.in_transaction else _turns.setdefault(database, _Turn())

    def report(done: int, total: int) -> None:
        turn.progress = done, total
        if progress:
            progress(done, total)

    while not turn.lock.acquire(timeout=_WAITING_REPORT_S):
        if progress and (reached := turn.progress):
            progress(*reached)
    try:
        yield report
    finally:
        turn.progress = None
        turn.lock.release()


def _analyse(study: Study, stale: dict[int, list[str]], *, workers: Workers, progress: Progress) -> None:
    """Stops early if the settings change."""
    settings = load_settings(study)
    stamps = _stamps(settings)
    sent: deque[tuple[int, int]] = deque()

    def jobs() -> Iterator[Callable[[], dict[str, pd.DataFrame]]]:
        for session in load_sessions(study, list(stale), settings=settings):
            sent.append((session.session_id, session.revision))
            yield partial(_compute, session.anonymous(), stale[session.session_id])

    def is_recording() -> bool:
        return study.database.count("sessions", status="recording") > 0

    unsaved: list[StepResult] = []
    saved_at_s = time.monotonic()
    try:
        with closing(
            run_jobs(jobs(), count=len(stale), workers=workers, is_recording=is_recording)
        ) as answers:
            for done, tables in enumerate(answers, start=1):
                session_id, revision = sent.popleft()
                unsaved += [
                    StepResult(stamps[name], session_id, revision, rows) for name, rows in tables.items()
                ]
                if done % _MOST_SESSIONS_UNSAVED == 0 or time.monotonic() - saved_at_s > _LONGEST_UNSAVED_S:
                    batch, unsaved = unsaved, []
                    if not _save_current(study, batch):
                        return
                    saved_at_s = time.monotonic()
                progress(done, len(stale))
    finally:
        # Also when the user leaves the page or presses Ctrl+C.
        if unsaved:
            _save_current(study, unsaved)


def _compute(session: SessionData, steps: Sequence[str]) -> dict[str, pd.DataFrame]:
    return {name: all_steps()[name].compute(session) for name in steps}


def _save_current(study: Study, results: Sequence[StepResult]) -> bool:
    """Outdated results must not replace newer ones from another thread. Returns whether the settings held."""
    database = study.database
    with database.transaction():
        stamps = set(_stamps(load_settings(study)).values())
        session_ids = list({result.session_id for result in results})
        rows = database.rows("sessions", columns=["session_id", "revision"], session_id=session_ids)
        # A session that was erased meanwhile has no revision, so its results are dropped too.
        revisions = {row["session_id"]: row["revision"] for row in rows}
        save_results(
            database,
            [one for one in results if one.stamp in stamps and revisions.get(one.session_id) == one.revision],
        )
    return all(result.stamp in stamps for result in results)


def _stamps(settings: AnalysisSettings) -> dict[str, Stamp]:
    return {
        name: Stamp(name, settings.digest_of(step.settings), __version__)
        for name, step in all_steps().items()
    }
