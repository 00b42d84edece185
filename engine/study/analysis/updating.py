"""Keeping stored results up to date with the data and the settings."""

import pandas as pd

from engine.progress import Progress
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
from engine.study.recordings.session_data import load_session
from engine.study.settings import AnalysisSettings, load_settings
from engine.study.steps import all_steps
from engine.version import __version__

# Saving in batches is quicker, and an interruption loses one batch at most.
_SESSIONS_PER_SAVE = 10


@needs(Permission.READ_CODED)
def stale_sessions(study: Study) -> dict[int, list[str]]:
    """The steps that each session needs."""
    ensure_result_tables(study.database, {name: step.columns for name, step in all_steps().items()})
    return stale_steps(study.database, list(_stamps(load_settings(study)).values()))


@needs(Permission.READ_CODED)
def analyse_stale(study: Study, *, progress: Progress | None = None) -> int:
    """Compute what is missing or out of date, and nothing else. Returns how many sessions needed it."""
    settings = load_settings(study)
    stamps = _stamps(settings)
    stale = stale_sessions(study)
    unsaved: list[StepResult] = []
    for done, (session_id, steps) in enumerate(stale.items(), start=1):
        session = load_session(study, session_id, settings=settings)
        unsaved += [
            StepResult(stamps[step], session_id, session.revision, all_steps()[step].compute(session))
            for step in steps
        ]
        if done % _SESSIONS_PER_SAVE == 0 or done == len(stale):
            save_results(study.database, unsaved)
            unsaved = []
        if progress:
            progress(done, len(stale))
    return len(stale)


@needs(Permission.READ_CODED)
def step_results(study: Study, step: str, *, session_id: int | None = None) -> pd.DataFrame:
    """A step's rows, never stale, each with its participant, session, visit, settings hash and version."""
    analyse_stale(study)
    return read_results(study.database, step, session_id=session_id)


def _stamps(settings: AnalysisSettings) -> dict[str, Stamp]:
    return {
        name: Stamp(name, settings.digest_of(step.settings), __version__)
        for name, step in all_steps().items()
    }
